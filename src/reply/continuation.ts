import { type Block, type Outline, outlineReply, REASONING_END, REASONING_START } from "./blocks.ts";
import { borders, matchLengths } from "./borders.ts";
import { isDoubtful, withoutContinuedMark } from "./continuation_seam.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { isProse, languageOf } from "./file_kinds.ts";
import { declare, type Label, readLabel, saysUnchanged } from "./labels.ts";

/** The start of a continuation that has a fence near its top. */
interface Head {
  fence: Fence;
  label?: Label;
  /** Whether all that comes before the fence is talk or a label. */
  onlyTalk: boolean;
  /** What follows the fence's line. */
  body: string;
}

const NO_OUTPUTS = declare([]);
/** Fewer repeated characters than this are as likely to be chance. */
const TELLING_OVERLAP = 12;
const RESUMING =
  /^[([*_]{0,2}(?:(?:sure|ok(?:ay)?|certainly|of course|sorry|apologies)\b[,.!]|continuing\b|continued\b|resuming\b|picking up\b|here(?: is|'s|’s) the (?:rest|remain|continu)|(?:i'll|i will|let me) (?:continue|resume|pick up))/i;

const ABOUT_THE_CUT =
  /left off|stopped|\bcut\b|the rest|remainder|continuation|(?:continu|resum)\w*(?:\W*$| (?:from|with|where|the file|\S+\.\w))/i;

/**
 * Joins a reply that the token limit cut with the answer to "go on", giving the text that the model meant to write. An
 * answer that may not fit is dropped, which leaves the file's fence open and the reply to be refused.
 */
export function joinContinuation(soFar: string, next: string): string {
  const lineStart = soFar.lastIndexOf("\n") + 1;
  const outline = outlineReply(soFar.slice(0, lineStart), NO_OUTPUTS);
  if (outline.stillReasoning || REASONING_START.test(soFar.slice(lineStart))) {
    // An answer that drops the thought and starts on the files would otherwise be read as more reasoning.
    const abandoned = !REASONING_END.test(soFar.slice(lineStart) + next) && readHead(next)?.label?.form === "stated";
    if (abandoned) return `${soFar}\n</think>\n${next}`;
    if (outline.stillReasoning) return soFar + next;
  }
  const last = outline.blocks.at(-1);
  const rest = /<\/?think/i.test(soFar.slice(lineStart)) ? next : withoutReasoning(next);
  if (!last?.fault) return joinBetweenBlocks(soFar, rest) ?? resume(soFar, withoutTalk(soFar, rest), false);
  const reopened = joinInBlock(soFar, rest, last, outline);
  if (reopened !== undefined) return reopened;
  const body = withoutContinuedMark(withoutTalk(soFar, rest));
  const joined = resume(soFar, body, false);
  const lines = soFar.split("\n");
  const opener = readFence(lines[last.start]);
  if (!opener || isSnippet(last, outline)) return joined;
  const written = lines.slice(last.start + 1).join("\n");
  const file = joined.slice(soFar.length - written.length);
  return fits({ written, body, file }, opener, { fresh: false, prose: holdsProse(last, opener) }) ? joined : soFar;
}

/** A block without a name after the files may be cut off without harm, so dropping what follows it would go unseen. */
function isSnippet(block: Block, outline: Outline): boolean {
  return !block.label && outline.blocks.some(({ label }) => label?.form === "stated");
}

function holdsProse(block: Block, opener: Fence): boolean {
  return block.label ? isProse(block.label.path) : /^(?:md|markdown)$/.test(languageOf(opener.info));
}

/** Whether `file`, which was made of `written` and `body`, can be trusted. */
function fits(
  { written, body, file }: { written: string; body: string; file: string },
  opener: Fence,
  kind: { fresh: boolean; prose: boolean },
): boolean {
  if (!file.startsWith(written)) return true;
  const added = file.slice(written.length);
  const lines = added.split("\n");
  const end = lines.map(readFence).findIndex((fence) => fence && rivals(fence, opener));
  const closes = end >= 0 && readFence(lines[end])!.info === "";
  const ending = closes ? lines.slice(0, end) : undefined;
  return !isDoubtful({ ...kind, written, added, ending, blind: added.length === body.length });
}

function withoutReasoning(next: string): string {
  const end = REASONING_START.test(next) ? REASONING_END.exec(next) : null;
  return end ? next.slice(end.index + end[0].length).replace(/^[\r\n]+/, "") : next;
}

/** Handles an answer that starts over on the label or the fence that was cut. */
function joinBetweenBlocks(soFar: string, next: string): string | undefined {
  const head = readHead(next);
  const cutLine = soFar.slice(soFar.lastIndexOf("\n") + 1);
  if (!head?.onlyTalk || cutLine === "" || /^\r?\n/.test(next)) return;
  const whole = soFar.slice(0, -cutLine.length);
  const cutLabel = readLabel(cutLine, NO_OUTPUTS);
  if (head.label?.form === "stated") {
    return cutLabel && saysUnchanged(cutLabel.note) ? `${soFar}\n${next}` : whole + next;
  }
  if (cutLabel && readFence(next.split("\n", 1)[0])) return `${soFar}\n${next}`;
  const closer = head.body.split("\n").map(readFence).find((fence) => fence && rivals(fence, head.fence));
  if (/^[`~]/.test(cutLine) && !head.label && closer?.mark === head.fence.mark) return whole + next;
}

/** Handles an answer that opens a fence of its own although the cut block is still open. */
function joinInBlock(soFar: string, next: string, block: Block, outline: Outline): string | undefined {
  const lines = soFar.split("\n");
  const opener = readFence(lines[block.start]);
  const head = readHead(next);
  if (!opener || !head) return;
  const before = lines.slice(0, block.start).map((line) => line + "\n").join("");
  const written = lines.slice(block.start + 1).join("\n");
  const cutLine = lines.at(-1)!;
  const rival = rivals(head.fence, opener);
  const prose = holdsProse(block, opener);

  if (cutLine.trim() === opener.mark && head.onlyTalk && head.label?.form === "stated") {
    if (head.label.path !== block.label?.path) return /^\r?\n/.test(next) ? soFar + next : `${soFar}\n${next}`;
  }
  const labelled = head.label !== undefined && head.label.path === block.label?.path;
  if (head.label?.form === "stated" && block.label && !labelled) {
    const again = outline.blocks.some(({ label }) => label?.path === head.label!.path);
    // The cut block goes and its label stays, so the file counts as missing unless it comes again.
    if (head.onlyTalk && (again || rival && !prose) && opens(head)) return before + next;
    return;
  }

  const restarts = isRestart(written, head.body);
  const repeats = restarts || overlap(written, head.body, false) >= TELLING_OVERLAP;
  const sameLanguage = languageOf(head.fence.info) === languageOf(opener.info);
  const midLine = cutLine.trim() !== "" && !/^[`~]+$/.test(cutLine.trim()) && /^[`~]{3}/.test(next);
  const reopens = head.fence.info !== ""
    ? rival && (sameLanguage || !prose) ||
      head.onlyTalk && (labelled || sameLanguage && (repeats || !hasRival(head.body, opener) && closesAgain(head)))
    : head.onlyTalk && rival && (repeats || opens(head) && (midLine || labelled || closesAgain(head)));
  if (!reopens || /^[`~]{1,2}$/.test(cutLine.trim()) && !head.label && !repeats && prose) return;

  // The new fence is the one that the model will close.
  const top = `${before}${opener.indent}${head.fence.mark}${opener.info}\n`;
  if (restarts) return top + head.body;
  const body = withoutContinuedMark(head.body);
  const file = resume(written, body, true);
  const trusted = isSnippet(block, outline) || fits({ written, body, file }, head.fence, { fresh: true, prose });
  return trusted ? top + file : soFar;
}

function hasRival(text: string, opener: Fence): boolean {
  return text.split("\n").map(readFence).some((fence) => fence && rivals(fence, opener));
}

function readHead(next: string): Head | undefined {
  let label: Label | undefined;
  let onlyTalk = true;
  let length = 0;
  for (const line of next.split("\n", 8)) {
    length += line.length + 1;
    const fence = readFence(line);
    if (fence) return { fence, label, onlyTalk, body: next.slice(length) };
    const named = readLabel(line, NO_OUTPUTS);
    label = named ?? label;
    onlyTalk &&= named !== undefined || line.trim() === "" || isTalk(line);
  }
}

function isTalk(line: string): boolean {
  return RESUMING.test(line) || line.length < 300 && /^[\p{Lu}\p{Lo}][^{};=<>]{5,}[.:!…。：]\s*$/u.test(line);
}

/** A closing fence is followed by a blank line, a label or nothing; one that opens is followed by content. */
function opens({ fence, body }: Head): boolean {
  const [first, second] = body.split("\n", 2);
  if (fence.info !== "") return true;
  return (first.trim() !== "" || Boolean(second?.trim())) &&
    readLabel(first.trim() || second, NO_OUTPUTS)?.form !== "stated";
}

/** Whether the fences before the next file leave one over, to close a block that the head's fence opened. */
function closesAgain({ fence, body }: Head): boolean {
  let count = 0;
  for (const line of body.split("\n")) {
    if (readLabel(line, NO_OUTPUTS)?.form === "stated") break;
    const other = readFence(line);
    if (other && rivals(other, fence)) count++;
  }
  return count % 2 === 1;
}

/** Whether `body` begins the file again, perhaps in other words. */
function isRestart(written: string, body: string): boolean {
  if (body.startsWith(written)) return written.trim().length >= TELLING_OVERLAP;
  const telling = (text: string): string[] =>
    text.split("\n").map((line) => line.trim()).filter((line) => /\w/.test(line));
  const [old, now] = [telling(written.slice(0, written.lastIndexOf("\n") + 1)), telling(body)];
  if (old.length === 0 || overlap(written, body, false) >= TELLING_OVERLAP) return false;
  if (old[0] === now[0] && old.lastIndexOf(old[0]) === 0) return true;
  const distinct = new Set(old);
  const startsAlike = now.slice(0, 3).some((line) => old.slice(0, 3).includes(line));
  return startsAlike && distinct.size >= 3 &&
    distinct.intersection(new Set(now.slice(0, old.length + 5))).size > distinct.size * 0.6;
}

/** Drops a first line of talk, if it says that it is resuming or the text after it repeats what was written. */
function withoutTalk(soFar: string, next: string): string {
  const match = /^(?:\r?\n){0,2}([^\r\n]{1,300})\r?\n(\r?\n)?/.exec(next);
  if (!match || !isTalk(match[1]) || overlap(soFar, next, false) > 0) return next;
  const rest = next.slice(match[0].length);
  const announces = RESUMING.test(match[1]) && ABOUT_THE_CUT.test(match[1]) &&
    (match[2] !== undefined || match[1].endsWith(":"));
  return announces || overlap(soFar, rest, false) >= TELLING_OVERLAP ? rest : next;
}

/** Appends `next` without what it repeats. `fresh` means that it follows a fence, and so probably starts a line. */
function resume(soFar: string, next: string, fresh: boolean): string {
  const repeated = overlap(soFar, next, fresh);
  if (repeated > 0) return soFar + next.slice(repeated);
  // The model may repeat the last whole lines and then word the cut one differently.
  const whole = soFar.slice(0, soFar.lastIndexOf("\n") + 1);
  const lines = whole.length < soFar.length ? overlap(whole, next, false) : 0;
  const startsLine = lines === whole.length || whole[whole.length - lines - 1] === "\n";
  return lines >= TELLING_OVERLAP && startsLine ? whole + next.slice(lines) : soFar + next;
}

/** How many characters at the start of `next` repeat the end of `soFar`, or 0 if that could well be chance. */
function overlap(soFar: string, next: string, fresh: boolean): number {
  const length = matchLengths(soFar.slice(Math.max(0, soFar.length - next.length)), next.slice(0, soFar.length)).at(-1);
  if (!length || next === "") return 0;
  const text = next.slice(0, length);
  const before = soFar.slice(0, -length);
  const startsLine = before.slice(before.lastIndexOf("\n") + 1).trim() === "";
  if (fresh && startsLine && !text.endsWith("\n")) return length;
  const wholeCutLine = (before === "" || before.endsWith("\n")) && !text.includes("\n");
  if (wholeCutLine && text.trim() === "") return repeatsIndent(before, text, next) ? length : 0;
  // Lines often start with a doubled sign, as in "//", and hardly ever with a doubled letter.
  if (wholeCutLine && (new Set(text).size > 1 || /^(?:\p{L}{2}|#{3})/u.test(text + next[length]))) return length;
  // In text that repeats itself, such as a table of zeros, every resumption looks like a repetition.
  if (before.endsWith(text) || borders(text)[length - 1] * 2 >= length) return 0;
  const restartsLine = startsLine && /[\p{L}\d]/u.test(text) && text.trim().length >= (text.endsWith("\n") ? 4 : 2);
  return restartsLine || text.trim().length >= TELLING_OVERLAP ? length : 0;
}

/** A cut within an indent: the line was begun again if both indents together are deeper than the line above allows. */
function repeatsIndent(before: string, cutIndent: string, next: string): boolean {
  const lines = before.trimEnd();
  const above = lines.slice(lines.lastIndexOf("\n") + 1);
  const indent = next.length - next.trimStart().length;
  const aboveIndent = above.length - above.trimStart().length;
  const opensBlock = /(?:[:{([=]|=>)$/.test(above);
  if (!opensBlock && indent !== aboveIndent && !/[;}]$/.test(above)) return false;
  if (!/[\w}#/*]/.test(next[indent] ?? "")) return false;
  const deepest = aboveIndent + (opensBlock ? cutIndent.startsWith("\t") ? 1 : 4 : 0);
  return indent <= deepest && cutIndent.length + indent > deepest && (!opensBlock || indent > aboveIndent);
}
