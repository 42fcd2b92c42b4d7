// Model-written from stacks/core/010_add_placeholders.md; docs/bootstrap.md says how to change it.

import { isProse, ownComments } from "./file_kinds.ts";

/** A line that stands where lines of the earlier version should be. */
export interface Placeholder {
  text: string;
  /** How many lines are missing there, if there is an earlier version to tell. */
  lost?: number;
}

interface Gap {
  /** Old lines that the new version has neither as they were nor commented out. */
  lostLines: number;
  /** Those of the lost lines that are no comments. */
  lostCode: number;
  /** New lines of code that are more than a remark. */
  addedCode: number;
}

interface Remark {
  line: string;
  words: string;
  gap: Gap;
  isComment: boolean;
  /** There is code for it to be about, on its line or below it. */
  describes: boolean;
  /** It is a comment about a line that the old version lacks. */
  describesNewCode: boolean;
  /** Only comments and blank lines come before it. */
  atTop: boolean;
}

// Marks that open a comment. Those that are also operators or directives count only by what follows them.
const OPENING = /^(?:\{?\/\*+|\/{2,}|<!--|\{#|\(\*|"""|(?:#+|;+|%+|--+|\*)(?=\s|\.\.|\P{ASCII})|'(?= )|[Rr][Ee][Mm] )/u;
// Marks that close a comment.
const CLOSING = /(?:\*\/\}?|-->|#\}|\*\)|""")$/;
// Marks that make a comment with no words.
const BARE_MARK = /^(?:\*|\*\/|#|-->)$/;
// Marks that are no headings, bullets or rules in a document.
const PROSE_OPENING = /^(?:<!--|\/\/|\/\*)/;
// A line in brackets, perhaps emphasized or quoted.
const ASIDE = /^[*_>]{0,2} ?[([（].*[)\]）][*_]{0,2}$/s;
// An ellipsis at either end, perhaps within brackets or emphasis.
const LEADS = /^[([*_]{0,3}(?:\.\.\.|…)/;
const TRAILS = /(?:\.\.\.|…)[)\]*_]{0,3}$/;
// Words for something that is as it was, or is left out.
const SAME = anyOf(
  "\\b(?:unchanged|omitted|snip|brevity|the same|same as|as before|no changes|go here|goes here|not shown)\\b",
  "sin cambios|sem altera|inchang|invariat|unverändert|bleibt gleich|без изменений|不变|省略|変更なし|동일",
);
// Words that point to the other parts of the file.
const REST = anyOf(
  "\\b(?:the rest|rest of|everything else|(?:existing|remaining|other|previous) \\w+)\\b",
  "\\brest[eo] d|restliche|остальной|其余|其他代码|残りのコード|既存の|나머지|기존 코드",
);
// Words that name the code left out, and say nothing else.
const NAMES_CODE = anyOf(
  "^\\W*(?:the )?(?:rest of(?: the)?|existing|remaining|previous|other) \\w+" +
    "(?: (?:(?:remains|stays|is) )?(?:unchanged|the same))?\\W*$",
);

/** Matches what a comment quotes, such as the prompt that the code answers. It is global. */
export const QUOTATION: RegExp = /^prompt:.*|(?<=\p{L}.{0,3} )(?:"[^"]*"|“[^“”]*”|'[^']*'|`[^`]*`)/gisu;

/** Matches words which say that something is gone on purpose. */
export const GONE: RegExp = /\b(?:remov|delet|dropp|moved|replaced|no longer)/i;

/** Makes an expression that matches any of the patterns, in either letter case. */
export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "iu");
}

/** Gives the words of a line that is only a comment, in any common syntax. In prose, an aside is one too. */
export function commentIn(line: string, prose: boolean): string | undefined {
  const start = line.trim().slice(0, 300);
  if (prose && !PROSE_OPENING.test(start)) return ASIDE.test(start) && !start.includes("](") ? start : undefined;
  if (BARE_MARK.test(start)) return "";
  return OPENING.test(start) ? start.replace(OPENING, "").replace(CLOSING, "").trim() : undefined;
}

function wordsInCode(line: string): string | undefined {
  if (line.length > 300) return undefined;
  if (/^\[?(?:\.\.\.|…)(?:\s|\]?$)/.test(line)) return line;
  if (/[{[>] ?(?:\.\.\.|…) ?[}\]<]/.test(line)) return "...";
  if (SAME.test(line) && REST.test(line) && /^\W{0,3}[\w ]{1,80}\W{0,3}$/.test(line)) return line;
  return /(?:\/\*|<!--|\s\/\/|\s#\s)(.*?)(?:\*\/|-->|$)/s.exec(line)?.[1].trim();
}

function isStockPhrase(words: string): boolean {
  if (NAMES_CODE.test(words)) return LEADS.test(words) || TRAILS.test(words) || SAME.test(words);
  if (!LEADS.test(words)) return false;
  return TRAILS.test(words) ? /\p{L}/u.test(words) : SAME.test(words) && REST.test(words);
}

function tally(lines: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
  return counts;
}

// A line that is used up keeps its key, so the map still tells which lines there were.
function useUp(counts: Map<string, number>, line: string): boolean {
  const left = counts.get(line);
  if (!left) return false;
  counts.set(line, left - 1);
  return true;
}

function isMostlyGone(earlier: string, text: string): boolean {
  const [before, after] = [earlier, text].map((version) =>
    version.split("\n").filter((line) => commentIn(line, false) === undefined).join("\n").length
  );
  return after < before / 2;
}

// The gaps are keyed by anchor. No anchor is empty, so the empty key is free for the file's start.
function findGaps(old: readonly string[], lines: readonly string[], prose: boolean): Map<string, Gap> {
  const oldCounts = tally(old);
  const newCounts = tally(lines);
  const linesAbove = new Map(lines.map((line, index) => [line, lines[index - 1] ?? ""]));
  const unused = tally([...lines, ...lines.flatMap((line) => commentIn(line, prose) ?? [])]);
  let gap: Gap = { lostLines: 0, lostCode: 0, addedCode: 0 };
  const gaps = new Map([["", gap]]);
  for (const [index, line] of old.entries()) {
    const unique = oldCounts.get(line) === 1 && newCounts.get(line) === 1 && /[\p{L}\d]/u.test(line);
    const oldAbove = old[index - 1] ?? "";
    const newAbove = linesAbove.get(line) ?? "";
    // A changed body may happen to equal another one, and then says nothing of where it stands.
    const isBody = unique && /[{:]$/.test(oldAbove) && /[{:]$/.test(newAbove);
    if (unique && !(isBody && oldCounts.has(newAbove) && !newCounts.has(oldAbove))) {
      gap = { lostLines: 0, lostCode: 0, addedCode: 0 };
      gaps.set(line, gap);
    } else if (!useUp(unused, line)) {
      gap.lostLines++;
      if (commentIn(line, prose) === undefined) gap.lostCode++;
    }
  }
  return gaps;
}

function findRemark(
  path: string,
  earlier: string,
  text: string,
  test: (it: Remark) => boolean,
): Placeholder | undefined {
  const prose = isProse(path);
  const old = earlier.split("\n").map((line) => line.trim()).filter((line) => line !== "");
  const lines = text.split("\n").map((line) => line.trim());
  const comments = lines.map((line) => commentIn(line, prose));
  const firstCode = lines.findIndex((line, index) => line !== "" && comments[index] === undefined);
  const gaps = findGaps(old, lines, prose);
  const unclaimed = tally(old);
  const remarks: Remark[] = [];
  let gap = gaps.get("")!;
  // It only moves forward, so a long run of comments takes linear time.
  let next = 0;
  for (const [index, line] of lines.entries()) {
    if (line === "") continue;
    if (useUp(unclaimed, line)) {
      gap = gaps.get(line) ?? gap;
      continue;
    }
    const comment = comments[index];
    const isComment = comment !== undefined;
    if (isComment && unclaimed.has(comment)) continue;
    while (next <= index || comments[next] !== undefined) next++;
    const below = lines[next] ?? "";
    const words = comment ?? wordsInCode(line);
    const describes = isComment ? below !== "" && !/^(?:[)}\]]|<\/|end\b)/.test(below) : words !== line;
    if (!isComment && describes) gap.addedCode++;
    if (!words) continue;
    const describesNewCode = isComment && describes && !unclaimed.has(below);
    const atTop = firstCode < 0 || index <= firstCode;
    remarks.push({ line, words, gap, isComment, describes, describesNewCode, atTop });
  }
  const found = remarks.find(test);
  return found && { text: found.line.slice(0, 80), lost: found.gap.lostLines };
}

/** Finds the first remark that took the place of lines of an earlier version which the model was shown. */
export function findPlaceholder(path: string, earlier: string, text: string): Placeholder | undefined {
  const mostlyGone = isMostlyGone(earlier, text);
  return findRemark(path, earlier, text, (remark) => {
    const { lostLines, lostCode, addedCode } = remark.gap;
    if (lostLines === 0) return false;
    const words = mostlyGone ? remark.words : remark.words.replace(QUOTATION, "");
    const leads = LEADS.test(words);
    const gone = GONE.test(words);
    const signs = [leads, TRAILS.test(words), SAME.test(words), REST.test(words) && !gone].filter(Boolean).length;
    const shrinkage = lostCode - addedCode;
    const emptied = lostCode >= 3 * addedCode;
    // The less a remark reads like a placeholder, the more must be missing around it.
    if (signs >= 2) return lostLines >= 2 || shrinkage >= 1 || !remark.describes;
    if (signs === 1) return remark.describes ? shrinkage >= 3 && (emptied || leads) : shrinkage >= 1 || lostCode >= 3;
    if (!remark.isComment || gone || !emptied || shrinkage < 3) return false;
    if (remark.atTop && addedCode > 0) return false;
    return !remark.describes || (mostlyGone && !remark.describesNewCode);
  });
}

/** Finds a placeholder in a file written without seeing an earlier version, any line of which may rightly be gone. */
export function findBlindPlaceholder(path: string, text: string, unseen: string | undefined): Placeholder | undefined {
  const known = new Set(unseen?.split("\n").map((line) => line.trim()));
  for (const line of ownComments(path, text.split("\n"))) {
    if (!known.has(line) && isStockPhrase(commentIn(line, false) ?? "")) return { text: line.slice(0, 80) };
  }
  if (unseen === undefined || !isMostlyGone(unseen, text)) return undefined;
  return findRemark(path, unseen, text, ({ isComment, gap, words }) => {
    if (!isComment || gap.lostCode - gap.addedCode < 5) return false;
    return LEADS.test(words) || (SAME.test(words) && REST.test(words));
  });
}
