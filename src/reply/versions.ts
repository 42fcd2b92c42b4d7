import type { Block } from "./blocks.ts";
import { applyEdits, type Edit, editMarker, MOST_EDITS, readEdits } from "./edits.ts";
import { readFence } from "./fences.ts";
import { isCode, isProse } from "./file_kinds.ts";
import { saysUnchanged } from "./labels.ts";
import { commentIn, findBlindPlaceholder, findPlaceholder } from "./placeholders.ts";
import { addsTo, afterSummary, disowned } from "./talk.ts";

/** What a reply's blocks for one file come to. Each reason is a clause that names the file. */
export type Outcome = { text: string; warning?: string } | { refusal: string; advice?: string } | { misfit: string };

const RANK = { stated: 2, bare: 1, mentioned: 0 } as const;
const DIFF_START = /^(?:diff --git |@@ (?:-\d+(?:,\d+)? \+\d+(?:,\d+)?|\.\.\.) @@|\*\*\* Begin Patch)/;

/** Works out one file from the blocks that carry its name: the last whole version, and then any edits after it. */
export function settleFile(
  path: string,
  blocks: readonly Block[],
  versions: { earlier?: string; unseen?: string },
): Outcome {
  const { earlier, unseen } = versions;
  let whole: Block | undefined;
  let edits: Edit[] = [];
  let broken = false;
  let warning: string | undefined;
  let doubt: string | undefined;

  for (const block of blocks) {
    const found = editsIn(block, path, earlier);
    if (found) {
      for (const edit of found.edits) edits.push(edit);
      broken ||= found.broken;
      continue;
    }
    if (rankOf(block) < RANK.stated && !whole && edits.length > 0) continue;
    if (whole) {
      const summary = rankOf(block) === RANK.stated && rankOf(whole) > RANK.mentioned ? afterSummary(block) : undefined;
      const goesOn = rankOf(block) === RANK.stated && addsTo(block, path);
      if ((summary || goesOn) && !isCopy(whole.lines, block.lines) && !isRevision(whole.lines, block.lines)) {
        if (goesOn) doubt = inPieces(path);
        else if (summary === "unclear") doubt = `two blocks could be ${path}`;
        continue;
      }
      const outranks = rankOf(block) > rankOf(whole);
      const corrects = rankOf(block) === RANK.stated || rankOf(block) === rankOf(whole) && rankOf(block) > 0;
      if (!outranks && !corrects && !isRevision(whole.lines, block.lines)) {
        const couldBeEither = rankOf(whole) === RANK.mentioned && block.lines.length >= whole.lines.length;
        if (couldBeEither) doubt = `two blocks could be ${path}`;
        continue;
      }
      const isPiece = !outranks && whole.lines.length >= 10 && block.lines.length * 2 < whole.lines.length;
      if (isPiece && rankOf(block) < RANK.stated) continue;
      doubt = isPiece ? `the last block for ${path} is too short to replace the one before it` : undefined;
      warning = `the reply has more than one version of ${path}; the last is used`;
    }
    [whole, edits, broken] = [block, [], false];
  }

  if (doubt) return { refusal: doubt };
  if (whole && isDiff(whole, path)) return { refusal: `the block for ${path} is a diff` };
  if (whole && isCode(path) && readFence(firstLine(whole))) {
    return { refusal: `the block for ${path} starts with a second fence` };
  }
  if (whole && isMarker(whole, path)) whole = undefined;
  if (!whole && edits.length === 0 && earlier === undefined) return { refusal: nothingToKeep(path) };
  if (whole && isExcerpt(whole, earlier)) return { refusal: `the block for ${path} looks like an excerpt` };
  const refusal = whole && disowned(whole, path, versions);
  if (refusal) return { refusal };
  let text = whole ? whole.lines.map((line) => line + "\n").join("") : earlier;
  if (edits.length > 0) {
    const result = broken
      ? { misfit: "an edit lacks its SEARCH or REPLACE line" }
      : edits.length > MOST_EDITS
      ? { misfit: `there are more than ${MOST_EDITS} edits` }
      : applyEdits(text ?? "", edits);
    if ("misfit" in result) {
      return { misfit: `in ${path}, ${text === undefined ? "there is no earlier version to edit" : result.misfit}` };
    }
    text = result.text;
  }
  const placeholder = earlier === undefined
    ? findBlindPlaceholder(path, text!, unseen)
    : findPlaceholder(path, earlier, text!);
  if (!placeholder) return { text: text!, warning };
  const lines = placeholder.lost === 1 ? "1 line" : `${placeholder.lost ?? "some"} lines`;
  return {
    refusal: `the placeholder ${JSON.stringify(placeholder.text)} stands in for ${lines} of ${path}`,
    advice: "Write out every line that stays, and leave no comment in place of lines that should go.",
  };
}

/** Why a file cannot be marked as unchanged. */
export function nothingToKeep(path: string): string {
  return `there is no earlier version of ${path} to leave unchanged`;
}

/** Why a file that goes on in a second block is refused. */
export function inPieces(path: string): string {
  return `${path} is spread over more than one block`;
}

/** Whether `next` reads as another version of all of `first`, as opposed to an excerpt or an example. */
export function isRevision(first: readonly string[], next: readonly string[]): boolean {
  if (next.length < first.length * 0.8) return false;
  const distinct = (lines: readonly string[]): Set<string> => new Set(lines.map((line) => line.trim()).filter(Boolean));
  const [old, now] = [distinct(first), distinct(next)];
  const shared = now.intersection(old).size;
  return shared > 0 && shared * 2 >= old.size && shared < now.size;
}

function isCopy(first: readonly string[], next: readonly string[]): boolean {
  return first.length === next.length && first.every((line, at) => line === next[at]);
}

function firstLine(block: Block): string {
  return block.lines.find((line) => line.trim() !== "") ?? "";
}

function rankOf(block: Block): number {
  return RANK[block.label?.form ?? "mentioned"];
}

/** A block holds edits if it starts with one. Markers further down are content, unless only comments surround them. */
function editsIn(block: Block, path: string, earlier: string | undefined): ReturnType<typeof readEdits> | undefined {
  const found = readEdits(block.lines);
  if (found.edits.length === 0) return;
  if (editMarker(firstLine(block)) === "search") return found;
  if (earlier === undefined || earlier.includes("<<<<<")) return;
  const isRemark = (line: string): boolean => line.trim() === path || commentIn(line, isProse(path)) !== undefined;
  if (found.around.every(isRemark)) return found;
}

function isDiff(block: Block, path: string): boolean {
  const { lines, info } = block;
  if (/\.(?:diff|patch|rej)$/i.test(path)) return false;
  if (DIFF_START.test(firstLine(block))) return true;
  if (/^(?:diff|patch|udiff)\b/i.test(info)) return lines.some((line) => /^[+-]/.test(line));
  return lines[0]?.startsWith("--- ") && lines[1]?.startsWith("+++ ") &&
      (lines[0].endsWith(path) || lines[2]?.startsWith("@@")) || false;
}

/** Whether a block only says "unchanged", or is empty under a label that says so. */
function isMarker(block: Block, path: string): boolean {
  const [only, second] = block.lines.filter((line) => line.trim() !== "");
  if (only === undefined) return saysUnchanged(block.label?.note ?? "");
  const isAside = only.startsWith("(") || commentIn(only, isProse(path)) !== undefined;
  return second === undefined && isAside && saysUnchanged(only);
}

/** A block that nothing names outright, and that is empty or far shorter than the file was, is likely a part of it. */
function isExcerpt(block: Block, earlier: string | undefined): boolean {
  if (rankOf(block) > RANK.mentioned) return false;
  return block.lines.length * 2 < (earlier?.trimEnd().split("\n").length ?? 1);
}
