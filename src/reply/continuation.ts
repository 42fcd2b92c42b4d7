import { type Block, outlineReply, REASONING_END, REASONING_START } from "./blocks.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { isProse, languageOf } from "./file_kinds.ts";
import { declare, type Label, readLabel, saysUnchanged } from "./labels.ts";
import { commentIn } from "./placeholders.ts";

/** A fence at the top of a continuation, with nothing but talk or a label above it. */
interface Opening {
  fence: Fence;
  label?: Label;
  /** What follows the fence's line. */
  body: string;
}

const NO_OUTPUTS = declare([]);
/** Fewer repeated characters than this are as likely to be chance. */
const TELLING_REPEAT = 12;
const LONGEST_ECHO = 300;
/** How many lines back a repeat is looked for. Without a limit, repetitive text would take quadratic time. */
const FURTHEST_REPEAT = 1000;
const SENTENCE = /^[([*_]{0,2}[\p{Lu}\p{Lo}¡¿][^{};=<>]{3,300}[:：.。!…][)\]*_]{0,2}$/u;
const ABOUT_THE_CUT = /left off|cut off|^\W*(?:continu(?:ed|ing)(?:\W*$| from| with)|here(?: is|.s) the rest)/i;

/**
 * Joins a reply that the token limit cut with the answer to "go on". The answer is appended as it came, unless it
 * plainly starts the cut line or the cut file again, and then replaces what it repeats. A repeat of one whole line, or
 * of identical lines, is the file's own text. Undefined if the answer can be read in two ways.
 */
export function joinContinuation(soFar: string, answer: string): string | undefined {
  const { blocks, stillReasoning } = outlineReply(soFar, NO_OUTPUTS);
  if (stillReasoning) return soFar + answer;
  const thought = REASONING_START.test(answer) ? REASONING_END.exec(answer) : null;
  const next = thought ? answer.slice(thought.index + thought[0].length).replace(/^[\r\n]+/, "") : answer;
  if (blocks.at(-1)?.fault) return joinInBlock(soFar, next, blocks);

  const cutLine = lastLine(soFar);
  if (cutLine === "" || /^\r?\n/.test(next)) return soFar + next;
  const label = readOpening(next)?.label;
  if (!label && ABOUT_THE_CUT.test(next.split("\n", 1)[0])) return;
  if (!label || !/\p{L}|``/u.test(cutLine)) return soFar + next;
  // A label starts a line. The line that was cut stays only if it closed a block or marked a file as unchanged.
  const finished = readFence(cutLine) || saysUnchanged(readLabel(cutLine, NO_OUTPUTS)?.note ?? "");
  return (finished ? `${soFar}\n` : soFar.slice(0, -cutLine.length)) + next;
}

/** Decides what a fence at the top of the continuation does to the block that is open. */
function joinInBlock(soFar: string, next: string, blocks: readonly Block[]): string | undefined {
  const { start, label: own, info } = blocks.at(-1)!;
  const lines = soFar.split("\n");
  const opener = readFence(lines[start])!;
  const written = lines.slice(start + 1).join("\n");
  const prose = own ? isProse(own.path) : /^(?:md|markdown)$/.test(languageOf(info));
  const append = (text: string, reopened: boolean): string | undefined => {
    const added = withoutRepeat(written, text, reopened);
    return added === undefined || leavesTheFile(written, added, { opener, prose }) ? undefined : soFar + added;
  };
  const opening = readOpening(next);
  if (!opening || !opening.label && /^[ \t]*[`~]+$/.test(lastLine(soFar))) return append(next, false);

  const { fence, label, body } = opening;
  const rival = rivals(fence, opener);
  if (label && (rival && !prose || blocks.some((block) => block.label?.path === label.path))) {
    // The cut block goes and its label stays, so the file counts as missing unless it comes again.
    const replaced = [...lines.slice(0, start), next].join("\n");
    if (own && label.path !== own.path) return replaced;
    if (/continu|part/i.test(label.note)) return fence.mark === opener.mark ? append(body, true) : undefined;
    if (startsOver(written, body)) return replaced;
    // An answer that was cut too is dropped, and the model is asked again from the same place.
    return body.includes(fence.mark) ? undefined : soFar;
  }
  const sameTag = fence.info !== "" && languageOf(fence.info) === languageOf(info);
  if (!rival || prose && fence.info !== "") return sameTag ? undefined : append(next, false);
  if (fence.info !== "" || lastLine(soFar).trim() !== "" && next.startsWith(fence.mark)) {
    return lines.length > start + 1 && fence.mark === opener.mark ? append(body, true) : undefined;
  }
  return mayReopen(opening) ? undefined : append(next, false);
}

function readOpening(next: string): Opening | undefined {
  let label: Label | undefined;
  let length = 0;
  for (const line of next.split("\n", 8)) {
    length += line.length + 1;
    const fence = readFence(line);
    if (fence) return { fence, label, body: next.slice(length) };
    const named = readLabel(line, NO_OUTPUTS);
    if (named?.form === "stated") label = named;
    else if (line.trim() !== "" && !SENTENCE.test(line.trimEnd())) return;
  }
}

/** Whether a bare fence that would close the block may instead open one: code follows it, or a fence is left over. */
function mayReopen({ fence, body }: Opening): boolean {
  const lines = body.split("\n");
  const nextFile = lines.findIndex((line) => readLabel(line, NO_OUTPUTS)?.form === "stated");
  const rest = nextFile < 0 ? lines : lines.slice(0, nextFile);
  const fences = rest.map(readFence).filter((other) => other && rivals(other, fence));
  return fences.length % 2 === 1 || Boolean(rest[0]?.trim()) && !SENTENCE.test(rest[0].trimEnd());
}

/** Whether `body` is the file from its top. A first line that the file has twice could be either place. */
function startsOver(written: string, body: string): boolean {
  const [first, ...others] = written.split("\n");
  return body.startsWith(written) || body.startsWith(first + "\n") && !others.includes(first);
}

/** What `next` adds to the file. Undefined if its start may be either a repeat or more of the same. */
function withoutRepeat(written: string, next: string, reopened: boolean): string | undefined {
  const cutLine = lastLine(written);
  const [first] = next.split("\n", 1);
  const repeats = findRepeats(written, next);
  const differ = new Set(repeats[0]?.split("\n").slice(0, -1).filter((line) => line.trim() !== "")).size > 1;
  if (reopened) {
    // After a fence, the rest of the cut line cannot be told from a new line, nor one repeated line from its twin.
    if (repeats.length === 0) return cutLine === "" && !written.startsWith(first + "\n") ? next : undefined;
    const plain = repeats[0] === written || repeats.length === 1 && (differ || cutLine.trim() !== "");
    return plain ? next.slice(repeats[0].length) : undefined;
  }
  if (cutLine.trim() === "") return differ || doublesIndent(written, first) ? undefined : next;
  // A cut just before a line's end is the same as one just after it.
  if (first === "") return withoutRepeat(written + "\n", next.slice(1), false) === undefined ? undefined : next;

  const lines = (written + next).split("\n");
  // A line that the file also has elsewhere was joined rightly.
  if (lines.indexOf(cutLine + first) !== lines.lastIndexOf(cutLine + first)) return next;
  if (repeats.length === 0) return backsUp(written, next) ? undefined : next;
  if (repeats.at(-1) === cutLine && isRun(cutLine)) return next;
  const [repeat, shorter] = repeats;
  if (shorter !== undefined) return;
  const mayComeTwice = repeat === cutLine && (cutLine.trim().length < 3 || /^\P{L}*$|^\S.*[,|>] ?$/u.test(cutLine));
  return mayComeTwice ? undefined : next.slice(repeat.length);
}

/** The starts of `next` that repeat `written` from the start of a line up to the cut, longest first. */
function findRepeats(written: string, next: string): string[] {
  const starts = [...written.matchAll(/\n/g)].slice(-FURTHEST_REPEAT).map(({ index }) => index + 1);
  return [0, ...starts].map((start) => written.slice(start)).filter((end) => end.trim() !== "" && next.startsWith(end));
}

/** Whether a line so far is one sign, number or list item, any number of times, as in "##" or "0, 0, ". */
function isRun(text: string): boolean {
  return /^(?:([^\p{L}\s])\1*|(\| \S+ |-?[\d.]+[, ] ?| +[\d.]+,|["']?\w+["']?, ?)\2*)$/u.test(text);
}

/** Whether `next` says the last few words again, or the cut line's first word where that word could not come next. */
function backsUp(written: string, next: string): boolean {
  const cutLine = lastLine(written);
  const [first] = next.split("\n", 1);
  for (let length = TELLING_REPEAT; first.length >= TELLING_REPEAT && length <= LONGEST_ECHO; length++) {
    const echo = next.slice(0, length);
    if (written.endsWith(echo) && new Set(echo.match(/\p{L}+/gu)).size > 1) return true;
  }
  const word = /^\s*\p{L}{2,}\W/u.exec(cutLine)?.[0];
  return word !== undefined && first.startsWith(word) && /^(?:\t| {2})|\w$/.test(cutLine);
}

/** After a cut within an indent, whether both parts together are deeper than the line above allows. */
function doublesIndent(written: string, line: string): boolean {
  const [cutIndent, above] = [lastLine(written), lastLine(written.trimEnd())];
  if (cutIndent === "" || !line.startsWith(cutIndent) || !/^(?:\t| {2})+[\w}#/]/.test(line)) return false;
  const indentOf = (text: string): number => text.length - text.trimStart().length;
  const ended = /[;)}\]]$/.test(above) && !/^\s*(?:if|else|for|while|def|function)\b.*\)$/.test(above);
  // After an open bracket, a line may be aligned at any depth.
  const step = ended ? 0 : /[([][^)\]]+$/.test(above) ? Infinity : cutIndent.startsWith("\t") ? 1 : 4;
  return cutIndent.length + indentOf(line) > indentOf(above) + step;
}

/** Whether `added` starts with talk or an ellipsis, or closes the block on code that is plainly unfinished. */
function leavesTheFile(written: string, added: string, { opener, prose }: { opener: Fence; prose: boolean }): boolean {
  const lines = added.replace(/^(?:\r?\n){1,2}/, "").split("\n").map((line) => line.trimEnd());
  const [first, second = " "] = lines;
  const comment = commentIn(first, prose);
  if (/^(?:\.{3}|…)/.test(comment ?? "") || /\w$/.test(written) && /^(?:\.{3}|…)\p{L}/u.test(added)) return true;
  if ((comment !== undefined || SENTENCE.test(first)) && ABOUT_THE_CUT.test(comment ?? first)) return true;
  // Sentences are at home in a document, a comment or a docstring.
  if (prose || commentIn(lastLine(written), false) || written.split('"""').length % 2 === 0) return false;
  const setApart = second === "" || /[:：]$/.test(first) && /^\S/.test(second);
  if (SENTENCE.test(first) && /[\s\p{Lo}]/u.test(first) && setApart) return true;
  const closer = readFence(lines.find((line) => line !== "" && commentIn(line, false) === undefined) ?? "");
  if (!closer || !rivals(closer, opener)) return false;
  // Brackets in strings and edits need not pair up, so a last line that ends a statement or an edit is believed.
  const ends = /^(?:(?:\S.*)?[;)}]|>+ REPLACE)$/.test(lastLine(written.trimEnd()));
  return !ends && written.split(/[([{]/).length > written.split(/[)\]}]/).length;
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf("\n") + 1);
}
