import { type Block, outlineReply, REASONING_END, REASONING_START } from "./blocks.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { isProse, languageOf } from "./file_kinds.ts";
import { declare, type Label, readLabel, saysUnchanged } from "./labels.ts";
import { overlaps } from "./overlaps.ts";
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
const SENTENCE = /^[([*_]{0,2}[\p{Lu}\p{Lo}¡¿][^{};=<>]{3,300}[:：.。!…][)\]*_]{0,2}$/u;
const ABOUT_THE_CUT = /left off|cut off|^\W*(?:continu(?:ed|ing)(?:\W*$| from| with)|here(?: is|.s) the rest)/i;

/**
 * Joins a reply that the token limit cut with the answer to "go on". The answer is appended as it came, unless it
 * plainly starts the cut line or the cut file again, and then replaces it. Undefined if it can be read in two ways.
 */
export function joinContinuation(soFar: string, answer: string): string | undefined {
  const { blocks, stillReasoning } = outlineReply(soFar, NO_OUTPUTS);
  if (stillReasoning) {
    // An answer that drops the thought and starts on the files would otherwise be read as more reasoning.
    const abandoned = !REASONING_END.test(lastLine(soFar) + answer) && readOpening(answer)?.label;
    return soFar + (abandoned ? "\n</think>\n" : "") + answer;
  }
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
  const cut = cutLine.trim();
  const lengths = overlaps(written, next);
  const blank = next.length - next.trimStart().length;
  // Repeats that run from the start of a line, or from the line end before it, up to the cut.
  const repeats = lengths.filter((length) =>
    length > blank && (next[0] === "\n" || (written[written.length - length - 1] ?? "\n") === "\n")
  );
  // A file may have the same line twice, so only a repeat that ends inside a line shows where the text goes on.
  if (repeats.length > 1 || repeats.length === 1 && (cut === "" || next[0] === "\n")) return;
  if (repeats.length === 1) {
    const repeat = next.slice(0, repeats[0]);
    // Lines often start with a run of one sign, as in "//" or "###".
    if (/^(\W)\1*$/.test(repeat)) return reopened ? undefined : next;
    if (reopened || /^(?:\t| {2})/.test(repeat)) return next.slice(repeat.length);
    // In a list or a table, the next item may well equal the last.
    const telling = repeat.length >= TELLING_REPEAT && lengths.length === 1 && !/[,;|]$/.test(cut);
    return telling ? next.slice(repeat.length) : undefined;
  }
  // After a fence, the rest of the cut line cannot be told from a new line.
  if (reopened && cutLine !== "") return;
  const [first] = next.split("\n", 1);
  const lines = written.split("\n").slice(0, -1);
  if (cut === "") {
    if (first.length >= TELLING_REPEAT && first === lines[0]) return;
    return doublesIndent(lines.findLast((line) => line.trim() !== "") ?? "", cutLine, first) ? undefined : next;
  }
  // Taking up an earlier line at the very column of the cut is no repeat: the file has two such lines.
  const longest = next.slice(0, lengths[0] ?? 0);
  const twoAlike = written.slice(0, -longest.length).endsWith(`\n${cutLine}`);
  if (longest.length >= TELLING_REPEAT && /[\p{L}\d]/u.test(longest) && !twoAlike) return;
  return startsAgain(cutLine, first) || /\p{L}{2}/u.test(first) && lines.includes(first) ? undefined : next;
}

/** Whether `line` is the cut line in other words: it has the same first word, where that word could not come next. */
function startsAgain(cutLine: string, line: string): boolean {
  const word = /^\s*\w{2,}\W/.exec(cutLine)?.[0];
  if (word === undefined || !line.startsWith(word)) return false;
  return /^\s|\s$/.test(word) || /\w$/.test(cutLine);
}

/** After a cut within an indent, whether both parts together are deeper than the line above allows. */
function doublesIndent(above: string, cutIndent: string, line: string): boolean {
  const indentOf = (text: string): number => text.length - text.trimStart().length;
  const step = /[\w;,)}\]]$/.test(above) ? 0 : cutIndent.startsWith("\t") ? 1 : 4;
  const couldStartLine = cutIndent !== "" && line.startsWith(cutIndent) && /^(?:\t| {2})+[\w}#/]/.test(line);
  return couldStartLine && cutIndent.length + indentOf(line) > indentOf(above) + step;
}

/** Whether `added` starts with talk or an ellipsis, or closes the block on code that is plainly unfinished. */
function leavesTheFile(written: string, added: string, { opener, prose }: { opener: Fence; prose: boolean }): boolean {
  const cutLine = lastLine(written);
  const lines = added.replace(/^(?:\r?\n){1,2}/, "").split("\n").map((line) => line.trimEnd());
  const [first, second] = lines;
  const comment = commentIn(first, prose);
  const midWord = /[\p{L}\d]$/u.test(cutLine) && /^\S/.test(added);
  if (/^(?:\.{3}|…)/.test(comment ?? "") || midWord && /^(?:\.{3}|…) ?[\p{L}\d]/u.test(first)) return true;
  if ((comment !== undefined || SENTENCE.test(first)) && ABOUT_THE_CUT.test(comment ?? first)) return true;
  if (SENTENCE.test(first) && /[\s\p{Lo}]/u.test(first) && (/[:：]\W*$/.test(first) || second === "")) {
    // Sentences are at home in a document or a comment, though not in the middle of a word.
    if (/\p{Ll}$/u.test(cutLine) && midWord || !prose && commentIn(cutLine, false) === undefined) return true;
  }
  const closer = readFence(lines.find((line) => line !== "" && commentIn(line, false) === undefined) ?? "");
  if (prose || !closer || !rivals(closer, opener)) return false;
  // Brackets in strings count too, which at worst costs an attempt.
  return written.split(/[([{]/).length > written.split(/[)\]}]/).length;
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf("\n") + 1);
}
