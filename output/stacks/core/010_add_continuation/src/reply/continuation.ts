// Model-written from stacks/core/010_add_continuation.md; docs/bootstrap.md says how to change it.

import { type Block, outlineReply, REASONING_END, REASONING_START } from "./blocks.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { isProse, languageOf } from "./file_kinds.ts";
import { declare, type Label, readLabel, saysUnchanged } from "./labels.ts";
import { commentIn } from "./placeholders.ts";

type Opening = { label: Label | undefined; fence: Fence; body: string };

const DECLARED = declare([]);
const SENTENCE = /^[(\[*_]{0,2}[\p{Lu}\p{Lo}¡¿][^{};=<>]{3,300}[:：.。!…][)\]*_]{0,2}$/u;
const ABOUT_CUT = /left off|cut off|^\W*(?:here(?: is|.s) the rest|continu(?:ed|ing)(?: from| with|\W*$))/i;
// A run, such as "##" or "0, 0, ", goes on with more of itself, which only looks like a repeat.
const RUN = /^([^\p{L}\s]|\| \S+ |-?[\d.]+[, ] ?| +[\d.]+,|["']?\w+["']?, ?)\1*$/u;

/**
 * Joins a reply that the token limit cut with the answer to "go on". Gives undefined if the answer can be read in two
 * ways, since a wrong join corrupts a file unnoticed.
 */
export function joinContinuation(soFar: string, answer: string): string | undefined {
  const { blocks, stillReasoning } = outlineReply(soFar, DECLARED);
  if (stillReasoning) return soFar + answer;
  const end = REASONING_START.test(answer) ? REASONING_END.exec(answer) : null;
  const text = end ? answer.slice(end.index + end[0].length).replace(/^[\r\n]+/, "") : answer;
  const block = blocks.at(-1);
  return block?.fault ? joinInside(soFar, text, block, blocks) : joinOutside(soFar, text);
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf("\n") + 1);
}

function readOpening(answer: string): Opening | undefined {
  const lines = answer.split("\n");
  let label: Label | undefined;
  for (const [index, line] of lines.slice(0, 8).map((raw) => raw.trimEnd()).entries()) {
    const fence = readFence(line);
    if (fence) return { label, fence, body: lines.slice(index + 1).join("\n") };
    const found = readLabel(line, DECLARED);
    if (found?.form === "stated") label = found;
    else if (line && !SENTENCE.test(line)) return undefined;
  }
  return undefined;
}

function joinOutside(soFar: string, answer: string): string | undefined {
  const cut = lastLine(soFar);
  if (!cut || /^\r?\n/.test(answer)) return soFar + answer;
  if (!readOpening(answer)?.label) return ABOUT_CUT.test(answer.split("\n", 1)[0]) ? undefined : soFar + answer;
  if (!/\p{L}|``/u.test(cut)) return soFar + answer;
  const label = readLabel(cut, DECLARED);
  if (readFence(cut.trimEnd()) || (label && saysUnchanged(label.note))) return `${soFar}\n${answer}`;
  return soFar.slice(0, -cut.length) + answer;
}

function joinInside(soFar: string, answer: string, block: Block, blocks: Block[]): string | undefined {
  const lines = soFar.split("\n");
  const opener = readFence(lines[block.start].trimEnd());
  if (!opener) return undefined;
  const writtenLines = lines.slice(block.start + 1);
  const written = writtenLines.join("\n");
  const replyCut = lastLine(soFar);
  const language = languageOf(block.info);
  const prose = block.label ? isProse(block.label.path) : language === "md" || language === "markdown";
  const add = (text: string, reopening: boolean): string | undefined => {
    const added = withoutRepeat(written, text, reopening);
    return added === undefined || leavesFile(written, added, prose, opener) ? undefined : soFar + added;
  };

  const opening = readOpening(answer);
  if (!opening || (!opening.label && /^[ \t]*[`~]+$/.test(replyCut))) return add(answer, false);
  const { label, fence, body } = opening;
  const rival = rivals(fence, opener);
  const canReopen = fence.mark === opener.mark && writtenLines.length > 0;
  if (label && ((rival && !prose) || blocks.some((other) => other.label?.path === label.path))) {
    // The cut block's label stays, so that its file counts as missing unless it comes again.
    const startedAgain = [...lines.slice(0, block.start), answer].join("\n");
    if (block.label && block.label.path !== label.path) return startedAgain;
    if (/continu|part/i.test(label.note)) return canReopen ? add(body, true) : undefined;
    if (body.startsWith(written)) return startedAgain;
    // A first line that was written twice could stand for either place.
    if (body.startsWith(`${writtenLines[0]}\n`) && !writtenLines.includes(writtenLines[0], 1)) return startedAgain;
    // With no closing mark the answer was cut too, so the model is asked again from the same place.
    return body.includes(fence.mark) ? undefined : soFar;
  }
  if (!rival || (fence.info && prose)) {
    return fence.info && languageOf(fence.info) === language ? undefined : add(answer, false);
  }
  if (fence.info || (replyCut.trim() && answer.startsWith(fence.mark))) return canReopen ? add(body, true) : undefined;
  return mayOpenBlock(opening) ? undefined : add(answer, false);
}

function mayOpenBlock({ fence, body }: Opening): boolean {
  const lines = body.split("\n").map((line) => line.trimEnd());
  const labelAt = lines.findIndex((line) => readLabel(line, DECLARED)?.form === "stated");
  const above = labelAt < 0 ? lines : lines.slice(0, labelAt);
  if (above[0] && !SENTENCE.test(above[0])) return true;
  return above.map((line) => readFence(line)).filter((other) => other && rivals(other, fence)).length % 2 === 1;
}

function withoutRepeat(written: string, text: string, reopening: boolean): string | undefined {
  const cut = lastLine(written);
  const [first] = text.split("\n", 1);
  // Trying the start of every line would take quadratic time on repetitive text.
  const repeats = [0, ...Array.from(written.matchAll(/\n/g), (feed) => feed.index + 1).slice(-1000)]
    .map((start) => written.slice(start))
    .filter((end) => end.trim() && text.startsWith(end));
  const longest = repeats[0] ?? "";
  const varied = new Set(longest.split("\n").slice(0, -1).filter((line) => line.trim())).size > 1;
  const rest = text.slice(longest.length);

  if (reopening) {
    // The rest of the cut line cannot be told from a new line, nor one repeated line from its twin.
    if (!longest) return cut || written.startsWith(`${first}\n`) ? undefined : text;
    return longest === written || (repeats.length === 1 && (varied || cut.trim())) ? rest : undefined;
  }
  if (!cut.trim()) return varied || doublesIndent(written, cut, first) ? undefined : text;
  // A cut just before a line's end is the same as one just after it.
  if (!first) return withoutRepeat(`${written}\n`, text.slice(1), false) === undefined ? undefined : text;
  // A joined line that also stands elsewhere was joined rightly.
  const joined = (written + text).split("\n");
  if (joined.indexOf(cut + first) !== joined.lastIndexOf(cut + first)) return text;
  if (!longest) return backsUp(written, text, cut, first) ? undefined : text;
  if (repeats.at(-1) === cut && RUN.test(cut)) return text;
  if (repeats.length > 1) return undefined;
  const couldComeTwice = cut.trim().length < 3 || !/\p{L}/u.test(cut) || (/^\S/.test(cut) && /[,|>] ?$/.test(cut));
  return longest === cut && couldComeTwice ? undefined : rest;
}

function backsUp(written: string, text: string, cut: string, first: string): boolean {
  const start = /^\s*\p{L}{2,}\W/u.exec(cut)?.[0];
  // After an indent, or straight after a word, the line's first word could not come next.
  if (start && first.startsWith(start) && /^\t|^ {2}|\w$/.test(cut)) return true;
  // Fewer characters are as likely to be chance.
  if (first.length < 12) return false;
  for (let length = 12; length <= Math.min(300, text.length); length++) {
    const head = text.slice(0, length);
    if (written.endsWith(head) && new Set(head.match(/\p{L}+/gu)).size > 1) return true;
  }
  return false;
}

function doublesIndent(written: string, cut: string, first: string): boolean {
  const indent = /^((?:\t| {2})+)[\w}#/]/.exec(first)?.[1];
  if (!cut || !indent || !first.startsWith(cut)) return false;
  const above = lastLine(written.trimEnd());
  const deeperBy = cut.length + indent.length - (above.length - above.trimStart().length);
  const startsBody = /^\s*(?:if|else|for|while|def|function)\b/.test(above) && above.endsWith(")");
  if (/[;)}\]]$/.test(above) && !startsBody) return deeperBy > 0;
  // After a bracket left open, the next line may be aligned at any depth.
  if (/[(\[]./s.test(above.slice(Math.max(above.lastIndexOf(")"), above.lastIndexOf("]")) + 1))) return false;
  return deeperBy > (cut.startsWith("\t") ? 1 : 4);
}

function leavesFile(written: string, added: string, prose: boolean, opener: Fence): boolean {
  const lines = added.replace(/^(?:\r?\n){1,2}/, "").split("\n").map((line) => line.trimEnd());
  const [first, second] = lines;
  const comment = commentIn(first, prose);
  if (comment && (/^(?:\.{3}|…)/.test(comment) || ABOUT_CUT.test(comment))) return true;
  if (/\w/.test(written.slice(-1)) && /^(?:\.{3}|…)\p{L}/u.test(added)) return true;
  if (comment === undefined && SENTENCE.test(first) && ABOUT_CUT.test(first)) return true;

  // Sentences are at home in prose, in a comment and in a docstring.
  if (prose || commentIn(lastLine(written), false) || written.split('"""').length % 2 === 0) return false;
  const setApart = second === "" || (/[:：]$/.test(first) && /^\S/.test(second ?? ""));
  if (setApart && SENTENCE.test(first) && /[\s\p{Lo}]/u.test(first)) return true;
  const fence = readFence(lines.find((line) => line && commentIn(line, false) === undefined) ?? "");
  if (!fence || !rivals(fence, opener)) return false;
  // Brackets in strings and edits need not pair up, so a line that ends a statement or an edit is believed.
  if (/^(?!\s).*[;)}]$|^>+ REPLACE$/s.test(lastLine(written.trimEnd()))) return false;
  return written.replace(/[^(\[{]+/g, "").length > written.replace(/[^)\]}]+/g, "").length;
}
