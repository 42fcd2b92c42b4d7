import type { Block } from "./blocks.ts";
import { applyEdits, type Edit, editMarker, MOST_EDITS, readEdits } from "./edits.ts";
import { readFence } from "./fences.ts";
import { couldHold, isCode, isProse } from "./file_kinds.ts";
import { LONGEST_LABEL, saysUnchanged } from "./labels.ts";
import { anyOf, commentIn, findBlindPlaceholder, findPlaceholder, GONE, QUOTATION } from "./placeholders.ts";

/** What a reply's blocks for one file come to. Each reason is a clause that names the file. */
export type Outcome = { text: string; warning?: string } | {
  refusal: string;
  advice?: string; /** The file, if one is to be had by ignoring the doubt. */
  doubted?: string;
} | { misfit: string };

const RANK = { stated: 2, bare: 1, mentioned: 0 } as const;
const DIFF_START = /^(?:diff --git |@@ (?:-\d+(?:,\d+)? \+\d+(?:,\d+)?|\.\.\.) @@|--- .*\n\+\+\+ |\*\*\* Begin Patch)/;

/** In a label, says outright that the block is not the file. */
const PARTIAL = /\b(?:continued|part \d|excerpt|snippet|partial|diff|append)\b/i;
/** Tells the reader to put the block somewhere in a file. */
const INSERT =
  /\b(?:add|insert|paste|append) (?:(?:this|these|the following)(?: \w+){0,2} (?:to|at|below|above|after|before|inside)|at the)\b/i;
/** Says that a block is a part, which is believed only if the block lacks much of the file. */
const FRAGMENT = anyOf(
  INSERT.source,
  "\\b(?:only|just) the (?:changed|modified|updated|relevant|changes)\\b|\\bchanges only\\b|\\b(?:keep|leave) the rest\\b",
  "\\breplace (?!.*\\b(?:file|contents?|everything|existing code|it with)\\b).{1,60} with (?:this|the following|the \\w+ (?:above|below))",
);
const REST_STAYS = /\b(?:the rest|everything else)\b.{0,30}\b(?:unchanged|the same)/i;
const GOES_ON = /\bsame file\b|\bthe rest(?: of (?:the )?file)?\W*$|^\W*(?:continued|continuing|part \d)\b/i;
const DECLINES = /\bI(?: can(?:no|['’])t|['’]m unable| am unable)|[?？](?:\s|$)/;

/** Works out one file from the blocks that carry its name: the last whole version, and then any edits after it. */
export function settleFile(
  path: string,
  blocks: readonly Block[],
  { earlier, unseen }: { earlier?: string; unseen?: string },
): Outcome {
  let whole: Block | undefined;
  let edits: Edit[] = [];
  let broken = false;
  let warning: string | undefined;

  for (const block of blocks) {
    const found = editsIn(block, path, earlier);
    if (found) {
      for (const edit of found.edits) edits.push(edit);
      broken ||= found.broken;
      continue;
    }
    if (rankOf(block) < RANK.stated && !whole && edits.length > 0) continue;
    if (whole) {
      const isCopy = block.lines.join("\n") === whole.lines.join("\n");
      if (rankOf(block) <= rankOf(whole) && !isCopy && !isRevision(whole.lines, block.lines)) {
        const isShorter = block.lines.length < whole.lines.length;
        // A block under a weaker name, or a shorter one that is only mentioned, is a quotation or an example.
        if (rankOf(block) < rankOf(whole) || rankOf(block) === RANK.mentioned && isShorter) continue;
        const doubt = whyNotCorrection(block, whole, path);
        if (doubt) return { refusal: doubt };
      }
      warning = `the reply has more than one version of ${path}; the last is used`;
    }
    [whole, edits, broken] = [block, [], false];
  }

  if (whole && isMarker(whole, path)) whole = undefined;
  if (!whole && edits.length === 0 && earlier === undefined) return { refusal: nothingToKeep(path) };
  const fault = whole && whyNotWhole(whole, path, earlier, unseen);
  let text = whole ? whole.lines.map((line) => line + "\n").join("") : earlier;
  if (fault) return { refusal: `the block for ${path} ${fault}`, doubted: text };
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
    doubted: text,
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
  const [old, now] = [distinct(first), distinct(next)];
  const shared = now.intersection(old).size;
  return shared > 0 && shared * 2 >= old.size && shared < now.size;
}

/** Why a block that has little in common with the one before it cannot be trusted to replace it. */
function whyNotCorrection(block: Block, whole: Block, path: string): string | undefined {
  if (addsTo(block, path)) return inPieces(path);
  // A label with more words before its block may be an item in a summary, above a usage example.
  const described = block.intro !== "" || /^[-–—:]/.test(block.label?.note ?? "");
  if (described || rankOf(block) === RANK.mentioned) return `two blocks could be ${path}`;
  if (whole.lines.length >= 10 && block.lines.length * 2 < whole.lines.length) {
    return `the last block for ${path} is too short to replace the one before it`;
  }
}

function firstLine(block: Block): string {
  return block.lines.find((line) => line.trim() !== "") ?? "";
}

function rankOf(block: Block): number {
  return RANK[block.label?.form ?? "mentioned"];
}

/** A block holds edits if it starts with one, or has only comments around them. Otherwise markers are content. */
function editsIn(block: Block, path: string, earlier: string | undefined): ReturnType<typeof readEdits> | undefined {
  const found = readEdits(block.lines);
  if (editMarker(firstLine(block)) === "search") return found;
  if (found.edits.length === 0 || earlier === undefined || earlier.includes("<<<<<")) return;
  if (found.around.every((line) => line.trim() === path || commentIn(line, isProse(path)) !== undefined)) return found;
}

function isDiff({ lines, info }: Block, path: string): boolean {
  if (/\.(?:diff|patch|rej)$/i.test(path)) return false;
  return DIFF_START.test(lines.slice(0, 3).join("\n").trimStart()) ||
    /^(?:diff|patch)\b/i.test(info) && lines.some((line) => /^[+-]/.test(line));
}

/** Whether a block only says "unchanged", or is empty under a label that says so. */
function isMarker(block: Block, path: string): boolean {
  const [only, second] = block.lines.filter((line) => line.trim() !== "");
  if (only === undefined) return saysUnchanged(block.label?.note ?? "");
  const isAside = only.startsWith("(") || commentIn(only, isProse(path)) !== undefined;
  return second === undefined && isAside && saysUnchanged(only);
}

/** Why a block is not all of the file, if it is not. */
function whyNotWhole(block: Block, path: string, earlier?: string, unseen?: string): string | undefined {
  const { lines, intro, before, after } = block;
  const note = block.label?.note ?? "";
  const isUnderHalf = (text = ""): boolean => lines.length * 2 < text.trimEnd().split("\n").length;
  if (isDiff(block, path)) return "is a diff";
  if (isCode(path) && readFence(firstLine(block))) return "starts with a second fence";
  if (/^\W*(?:before|old|original)\W*$/i.test(intro || note)) return "shows it before the change";
  if (rankOf(block) === RANK.mentioned) {
    if (isUnderHalf(earlier)) return "looks like an excerpt";
    const declines = before.some((line) => DECLINES.test(line)) && !/\bhere\b/i.test(intro);
    if (declines || /^\w*Error: /.test(firstLine(block))) return "is in a reply that asks or declines";
  }
  const part = "is marked as only a part of it";
  if (PARTIAL.test(note) || earlier === undefined && FRAGMENT.test(note)) return part;
  const known = earlier ?? unseen;
  if (known === undefined || !lacksMuch(lines, known)) return;

  const heading = known.includes(firstLine(block)) ? "" : commentIn(firstLine(block), isProse(path)) ?? "";
  // A later line that ends in a colon is about what comes next.
  const talk = earlier === undefined ? [] : [...before, ...after.filter((line) => !/:\W{0,3}$/.test(line))];
  const sentences = [note, heading.replace(QUOTATION, ""), ...talk].flatMap((line) => sentencesAbout(line, path));
  // Summaries of whole files also say that the rest is unchanged, so it takes a large loss that nothing accounts for.
  const unexplained = isUnderHalf(known) && !talk.some((line) => GONE.test(line) || /\brewr[io]t/i.test(line));
  if (sentences.some((sentence) => FRAGMENT.test(sentence) || unexplained && REST_STAYS.test(sentence))) return part;
}

/** Whether a block is introduced as more of the file before it. */
export function addsTo(block: Block, path: string): boolean {
  // A `File:` line of its own stands between the block and the talk that leads to it.
  const line = block.intro || (block.before.at(-2) ?? "");
  return couldHold(block.info, path) &&
    sentencesAbout(line, path).some((sentence) =>
      !/\byou\b/i.test(sentence) && (GOES_ON.test(sentence) || INSERT.test(sentence) && /\bfile\b/i.test(sentence))
    );
}

/** A line's sentences, with the file's name as FILE. Those that name another file are left out. */
function sentencesAbout(line: string, path: string): string[] {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return line.slice(0, LONGEST_LABEL).replace(/[`*]/g, "").split(/(?<=[.!?])\s+/)
    .map((sentence) => sentence.replaceAll(path, "FILE").replaceAll(name, "FILE"))
    .filter((sentence) => !/\w\.(?:[cm]?[jt]sx?|html?|css|json|md|py|sh|ya?ml|toml|go|rs)\b/.test(sentence));
}

/** Whether the block is clearly shorter than the earlier version, or has under half of its lines. */
function lacksMuch(lines: readonly string[], earlier: string): boolean {
  const [old, now] = [distinct(earlier.split("\n")), distinct(lines)];
  return now.size < old.size * 0.8 || old.size > 2 && old.intersection(now).size * 2 < old.size;
}

function distinct(lines: readonly string[]): Set<string> {
  return new Set(lines.map((line) => line.trim()).filter(Boolean));
}
