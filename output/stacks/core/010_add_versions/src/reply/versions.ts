// Model-written from stacks/core/010_add_versions.md; docs/bootstrap.md says how to change it.

import type { Block } from "./blocks.ts";
import { applyEdits, type Edit, editMarker, MOST_EDITS, readEdits } from "./edits.ts";
import { readFence } from "./fences.ts";
import { couldHold, isCode, isProse } from "./file_kinds.ts";
import { LONGEST_LABEL, saysUnchanged } from "./labels.ts";
import { anyOf, commentIn, findBlindPlaceholder, findPlaceholder, GONE, QUOTATION } from "./placeholders.ts";

/** What a reply's blocks for one file come to. Each reason is a clause that names the file. */
export type Outcome =
  | { text: string; warning?: string }
  | { refusal: string; advice?: string; doubted?: string }
  | { misfit: string };

const RANK = { mentioned: 0, bare: 1, stated: 2 };
const INSERT = anyOf(
  String.raw`\b(?:add|insert|paste|append) (?:at the|(?:this|these|the following)(?: \w+){0,2} ` +
    String.raw`(?:to|at|below|above|after|before|inside))\b`,
);
const FRAGMENT = anyOf(
  INSERT.source,
  String.raw`\b(?:only|just) the (?:changed|modified|updated|relevant|changes)\b`,
  String.raw`\b(?:changes only|(?:keep|leave) the rest)\b`,
  String.raw`\breplace (?!.*\b(?:file|contents?|everything|existing code|it with)\b).{1,60} with ` +
    String.raw`(?:this|the following|the \w+ (?:above|below))\b`,
);
const GOES_ON = /\bsame file\b|\bthe rest(?: of(?: the)? file)?\W*$|^\W*(?:continued|continuing|part \d)\b/i;
const DECLINES = /\bI(?: cannot| can['’]t|['’]m unable| am unable)\b|[?？](?:\s|$)/;
const DIFF_START = /^(?:diff --git |@@ (?:-\d+(?:,\d+)? \+\d+(?:,\d+)?|\.{3}) @@|--- .*\n\+{3} |\*{3} Begin Patch)/;

/**
 * Works out a file from the blocks that carry its name: the last whole version, and then any edits after it.
 * `earlier` is the version that the model was shown, and `unseen` one that it was not.
 */
export function settleFile(
  path: string,
  blocks: readonly Block[],
  { earlier, unseen }: { earlier?: string; unseen?: string },
): Outcome {
  let version: Block | undefined;
  let edits: Edit[] = [];
  let broken = false;
  let replaced = false;
  for (const block of blocks) {
    const read = readEdits(block.lines);
    const onlyEdits = read.edits.length > 0 && earlier !== undefined && !earlier.includes("<<<<<") &&
      read.around.every((line) => isComment(line, path) || line.trim() === path);
    if (onlyEdits || editMarker(firstLine(block)) === "search") {
      // There may be too many to spread into a call.
      for (const edit of read.edits) edits.push(edit);
      broken ||= read.broken;
      continue;
    }
    if (!version && (edits.length > 0 || broken) && rank(block) < RANK.stated) continue;
    if (version && rank(block) <= rank(version)) {
      const isCopy = block.lines.length === version.lines.length && textOf(block) === textOf(version);
      if (!isCopy && !isRevision(version.lines, block.lines)) {
        if (rank(block) < rank(version)) continue;
        if (rank(block) === RANK.mentioned && block.lines.length < version.lines.length) continue;
        const refusal = refusalBetween(path, version, block);
        if (refusal) return { refusal };
      }
    }
    if (version) replaced = true;
    version = block;
    edits = [];
    broken = false;
  }

  let text = earlier;
  if (version && !onlySaysUnchanged(version, path)) {
    text = textOf(version);
    const reason = whyNotWhole(path, version, earlier, unseen);
    if (reason) return { refusal: `the block for ${path} ${reason}`, doubted: text };
  }

  if (edits.length > 0 || broken) {
    let result: ReturnType<typeof applyEdits>;
    if (broken) result = { misfit: "an edit lacks its SEARCH or REPLACE line" };
    else if (edits.length > MOST_EDITS) result = { misfit: `there are more than ${MOST_EDITS} edits` };
    else result = applyEdits(text ?? "", edits);
    if ("misfit" in result) {
      return { misfit: `in ${path}, ${text === undefined ? "there is no earlier version to edit" : result.misfit}` };
    }
    text = result.text;
  }
  if (text === undefined) return { refusal: nothingToKeep(path) };

  const found = earlier === undefined ? findBlindPlaceholder(path, text, unseen) : findPlaceholder(path, earlier, text);
  if (found) {
    const lines = found.lost === 1 ? "1 line" : `${found.lost ?? "some"} lines`;
    const refusal = `the placeholder ${JSON.stringify(found.text)} stands in for ${lines} of ${path}`;
    const advice = "Write out every line that stays, and leave no comment in place of lines that should go.";
    return { refusal, advice, doubted: text };
  }
  return replaced ? { text, warning: `the reply has more than one version of ${path}; the last is used` } : { text };
}

/** The reason to refuse a reply that leaves unchanged a file with no earlier version. */
export function nothingToKeep(path: string): string {
  return `there is no earlier version of ${path} to leave unchanged`;
}

/** The reason to refuse a file that comes in several blocks. */
export function inPieces(path: string): string {
  return `${path} is spread over more than one block`;
}

/** Whether `next` reads as another version of all of `first`, and not as an excerpt or an example. */
export function isRevision(first: readonly string[], next: readonly string[]): boolean {
  // Thousands of snippets may each be compared with one long file, so the lengths are compared before any line is read.
  if (next.length * 5 < first.length * 4) return false;
  const old = distinct(first);
  const own = distinct(next);
  const shared = own.intersection(old).size;
  return shared > 0 && shared * 2 >= old.size && own.size > shared;
}

/** Whether a block is introduced as more of the file before it. */
export function addsTo(block: Block, path: string): boolean {
  if (!couldHold(block.info, path)) return false;
  // Without an intro, a label stands between the block and the talk.
  return sentences(block.intro || (block.before.at(-2) ?? ""), path)
    .filter((sentence) => !/\byou\b/i.test(sentence))
    .some((sentence) => GOES_ON.test(sentence) || (INSERT.test(sentence) && /\bfile\b/i.test(sentence)));
}

function refusalBetween(path: string, version: Block, block: Block): string | undefined {
  if (addsTo(block, path)) return inPieces(path);
  const mayBeExample = rank(block) === RANK.mentioned || block.intro !== "" || /^[-–—:]/.test(block.label?.note ?? "");
  if (mayBeExample) return `two blocks could be ${path}`;
  if (version.lines.length >= 10 && block.lines.length * 2 < version.lines.length) {
    return `the last block for ${path} is too short to replace the one before it`;
  }
}

function whyNotWhole(path: string, block: Block, earlier?: string, unseen?: string): string | undefined {
  const { lines, intro, before, after } = block;
  const note = block.label?.note ?? "";
  const first = firstLine(block);
  const startsAsDiff = DIFF_START.test(lines.slice(0, 3).join("\n").trimStart());
  const taggedAsDiff = /^(?:diff|patch)\b/i.test(block.info) && lines.some((line) => /^[+-]/.test(line));
  if ((startsAsDiff || taggedAsDiff) && !/\.(?:diff|patch|rej)$/i.test(path)) return "is a diff";
  if (isCode(path) && readFence(first)) return "starts with a second fence";
  if (/^\W*(?:before|old|original)\W*$/i.test(intro || note)) return "shows it before the change";
  if (rank(block) === RANK.mentioned) {
    if (isUnderHalf(block, earlier ?? "")) return "looks like an excerpt";
    const declines = before.some((line) => DECLINES.test(line)) && !/\bhere\b/i.test(intro);
    if (declines || /^\w*Error: /.test(first)) return "is in a reply that asks or declines";
  }
  const onlyPart = "is marked as only a part of it";
  if (/\b(?:continued|part \d|excerpt|snippet|partial|diff|append)\b/i.test(note)) return onlyPart;
  if (earlier === undefined && FRAGMENT.test(note)) return onlyPart;

  // Talk is believed only if the block lacks much of the known version.
  const known = earlier ?? unseen ?? "";
  const old = distinct(known.split("\n"));
  const own = distinct(lines);
  const lacksMuch = own.size * 5 < old.size * 4 || (old.size > 2 && own.intersection(old).size * 2 < old.size);
  if (!lacksMuch) return;
  // A line that ends in a colon is about what comes next.
  const talk = earlier === undefined ? [] : [...before, ...after.filter((line) => !/:\W{0,3}$/.test(line))];
  const heading = old.has(first.trim()) ? "" : (commentIn(first, isProse(path)) ?? "").replace(QUOTATION, "");
  const said = [note, heading, ...talk].flatMap((line) => sentences(line, path));
  if (said.some((sentence) => FRAGMENT.test(sentence))) return onlyPart;
  // Summaries of whole files also say that the rest stays.
  const restStays = said.some((text) => /\b(?:the rest|everything else)\b.{0,30}\b(?:unchanged|the same)/i.test(text));
  const accountedFor = talk.some((line) => GONE.test(line) || /\brewr[io]t/i.test(line));
  if (restStays && isUnderHalf(block, known) && !accountedFor) return onlyPart;
}

function onlySaysUnchanged(block: Block, path: string): boolean {
  const filled = block.lines.map((line) => line.trim()).filter((line) => line !== "");
  if (filled.length === 0) return saysUnchanged(block.label?.note ?? "");
  return filled.length === 1 && (filled[0].startsWith("(") || isComment(filled[0], path)) && saysUnchanged(filled[0]);
}

function sentences(line: string, path: string): string[] {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return line.slice(0, LONGEST_LABEL).replace(/[`*]/g, "").split(/(?<=[.!?])\s+/)
    .map((sentence) => sentence.replaceAll(path, "FILE").replaceAll(name, "FILE"))
    .filter((sentence) => !/\w\.(?:[cm]?[jt]sx?|html?|css|json|md|py|sh|ya?ml|toml|go|rs)\b/.test(sentence));
}

function rank(block: Block): number {
  return RANK[block.label?.form ?? "mentioned"];
}

function firstLine(block: Block): string {
  return block.lines.find((line) => line.trim() !== "") ?? "";
}

function textOf(block: Block): string {
  return block.lines.map((line) => `${line}\n`).join("");
}

function distinct(lines: readonly string[]): Set<string> {
  return new Set(lines.map((line) => line.trim()).filter((line) => line !== ""));
}

function isComment(line: string, path: string): boolean {
  return commentIn(line, isProse(path)) !== undefined;
}

function isUnderHalf(block: Block, text: string): boolean {
  return block.lines.length * 2 < text.trimEnd().split("\n").length;
}
