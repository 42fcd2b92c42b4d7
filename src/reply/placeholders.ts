import { isProse, ownComments } from "./file_kinds.ts";

/** A line that stands where lines of the earlier version should be. */
export interface Placeholder {
  text: string;
  /** How many lines are missing there, if there is an earlier version to tell. */
  lost?: number;
}

/** A stretch between two lines that both versions have. */
interface Gap {
  lostLines: number;
  /** The lost lines that were not comments. */
  lostCode: number;
  addedCode: number;
}

/** A new remark, which may be honest. */
interface Remark {
  text: string;
  words: string;
  gap: Gap;
  /** Whether it is a comment on a line of its own. */
  ownLine: boolean;
  /** Whether code follows directly, for it to describe. */
  describes: boolean;
  /** Whether the code that follows directly is new. */
  describesNew: boolean;
  atTop: boolean;
}

const LONGEST_REMARK = 300;
const COMMENT_START = /^(?:\{?\/\*+|\/\/+|<!--|\{#|\(\*|"""|(?:#+|--+|;+|%+|\*)(?=\s|\.\.|[^\0-\x7f])|(?:'|rem)(?= ))/i;
const COMMENT_END = /(?:\*\/\}?|-->|#\}|\*\)|""")$/;
/** What a comment quotes, such as the prompt that the code answers. */
export const QUOTATION = /^prompt:.*|(?<=\p{L}.{0,3} )(?:"[^"]*"|“[^”]*”|'[^']*'|`[^`]*`)/giu;
const ASIDE = /^[*_>]{0,2} ?[([（].*[)\]）][*_]{0,2}$/;
const LEADING = /^[([*_]{0,3}(?:\.{3}|…)/;
const TRAILING = /(?:\.{3}|…)[)\]*_]{0,3}$/;

// Wording only sharpens the comparison with the earlier version, which also works for languages that are not here.

/** Says that something is as it was, or was left out. */
const SAME = anyOf(
  "\\b(?:unchanged|omitted|snip|brevity|the same|same as|as before|no changes|go(?:es)? here|not shown)\\b",
  "sin cambios|sem altera|inchang|invariat|unverändert|bleibt gleich|без изменений|不变|省略|変更なし|동일",
);
/** Speaks of the other parts of the file. */
const REST = anyOf(
  "\\b(?:the rest|rest of|everything else|(?:existing|remaining|other|previous) \\w+)\\b",
  "\\brest[eo] d|restliche|остальной|其余|其他代码|残りのコード|既存の|나머지|기존 코드",
);
/** A whole comment that names the code left out, and may add that it is as it was. */
const STOCK_PHRASE =
  /^\W*(?:the )?(?:rest of (?:the )?|existing |remaining |previous |other )\w+(?: (?:remains |stays |is )?(?:unchanged|the same))?\W*$/i;
/** Says that something is gone on purpose. */
export const GONE = /\b(?:remov|delet|dropp|moved|replaced|no longer)/i;

/** A pattern that matches any of these, in either letter case. */
export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "iu");
}

/** The words of a line that is only a comment, in any common syntax. */
export function commentIn(line: string, prose: boolean): string | undefined {
  const text = line.trim().slice(0, LONGEST_REMARK);
  if (prose && ASIDE.test(text) && !text.includes("](")) return text;
  const start = prose && !/^(?:<!--|\/[/*]|\.\. )/.test(text) ? undefined : COMMENT_START.exec(text)?.[0];
  if (start === undefined) return !prose && /^(?:\*\/?|#|-->)$/.test(text) ? "" : undefined;
  return text.slice(start.length).replace(COMMENT_END, "").trim();
}

/**
 * Finds a remark such as "// rest unchanged" that took the place of code. Wording alone never decides: the remark must
 * be new, and lines of the earlier version must be missing just where it stands.
 */
export function findPlaceholder(path: string, earlier: string, text: string): Placeholder | undefined {
  const mostlyGone = isMostlyGone(earlier, text);
  return findRemark(path, earlier, text, (remark) => standsIn(remark, mostlyGone));
}

/**
 * Finds a placeholder in a file that the model wrote without seeing an earlier version. Any line of `unseen` may be gone
 * for good reason, so only a stock phrase counts, or a comment that starts with an ellipsis where most of it is missing.
 */
export function findBlindPlaceholder(path: string, text: string, unseen: string | undefined): Placeholder | undefined {
  const known = new Set(unseen?.split("\n").map((line) => line.trim()));
  const stock = ownComments(path, text.split("\n")).find((line) =>
    !known.has(line) && isStockPhrase(commentIn(line, false) ?? "")
  );
  if (stock !== undefined) return { text: stock.slice(0, 80) };
  if (unseen === undefined || !isMostlyGone(unseen, text)) return;
  return findRemark(path, unseen, text, ({ words, gap, ownLine }) => {
    return ownLine && gap.lostCode - gap.addedCode >= 5 &&
      (LEADING.test(words) || SAME.test(words) && REST.test(words));
  });
}

/** Words between two ellipses are a stock phrase in any language. */
function isStockPhrase(words: string): boolean {
  const [leads, trails] = [LEADING.test(words), TRAILING.test(words)];
  if (STOCK_PHRASE.test(words)) return leads || trails || SAME.test(words);
  return leads && (trails ? /\p{L}/u.test(words) : SAME.test(words) && REST.test(words));
}

/** Whether `text`, without its comments, is under half as long as `earlier`. */
function isMostlyGone(earlier: string, text: string): boolean {
  const size = (source: string): number =>
    source.split("\n").filter((line) => commentIn(line, false) === undefined).join("\n").length;
  return size(text) * 2 < size(earlier);
}

function findRemark(
  path: string,
  earlier: string,
  text: string,
  isPlaceholder: (remark: Remark) => boolean,
): Placeholder | undefined {
  const prose = isProse(path);
  const before = earlier.split("\n").map((line) => line.trim()).filter((line) => line !== "");
  const after = text.split("\n").map((line) => line.trim());
  const comments = after.map((line) => commentIn(line, prose));
  const unclaimed = count(before);
  const gaps = findGaps(before, after, comments, prose);
  const remarks: Remark[] = [];
  let gap = gaps.get("")!;
  let atTop = true;
  /** The first line from here on that is no comment. */
  let below = 0;

  for (const [at, line] of after.entries()) {
    if (line === "") continue;
    const comment = comments[at];
    while (below < at || comments[below] !== undefined) below++;
    if (take(unclaimed, line)) gap = gaps.get(line) ?? gap;
    else if (!comment || !unclaimed.has(comment)) {
      const [ownLine, code] = [comment !== undefined, after[below] ?? ""];
      const words = comment ?? remarkInCode(line);
      const describes = ownLine ? !/^(?:$|[)}\]]|<\/|end\b)/.test(code) : words !== line;
      const describesNew = describes && !unclaimed.has(code);
      if (words) remarks.push({ text: line, words, gap, ownLine, describes, describesNew, atTop });
      if (!ownLine && describes) gap.addedCode++;
    }
    atTop &&= comment !== undefined;
  }
  const found = remarks.find(isPlaceholder);
  return found && { text: found.text.slice(0, 80), lost: found.gap.lostLines };
}

/** What was lost after each line that is in both versions exactly once. The empty key is the start of the file. */
function findGaps(
  before: string[],
  after: string[],
  comments: (string | undefined)[],
  prose: boolean,
): Map<string, Gap> {
  const [old, now] = [count(before), count(after)];
  // Code that was commented out is still there.
  const kept = count([...after, ...comments.filter((comment) => comment !== undefined)]);
  let gap: Gap = { lostLines: 0, lostCode: 0, addedCode: 0 };
  const gaps = new Map([["", gap]]);
  const above = new Map(after.map((line, at) => [line, after[at - 1] ?? ""]));
  for (const [at, line] of before.entries()) {
    // A changed body may happen to equal another one, and then says nothing about where in the file it stands.
    const [was, is] = [before[at - 1] ?? "", above.get(line) ?? ""];
    const byChance = was !== is && old.has(is) && !now.has(was) && /[{:]$/.test(was) && /[{:]$/.test(is);
    if (old.get(line) === 1 && now.get(line) === 1 && /[\p{L}\d]/u.test(line) && !byChance) {
      gaps.set(line, gap = { lostLines: 0, lostCode: 0, addedCode: 0 });
    } else if (!take(kept, line)) {
      gap.lostLines++;
      if (commentIn(line, prose) === undefined) gap.lostCode++;
    }
  }
  return gaps;
}

/** The part of a line that is no comment by itself but could still stand for code, as in `draw() { ... }`. */
function remarkInCode(line: string): string | undefined {
  if (line.length > LONGEST_REMARK) return;
  if (/^\[?(?:\.{3}|…)(?:\]?$|\s)/.test(line)) return line;
  if (/[{[>] ?(?:\.{3}|…) ?[}\]<]/.test(line)) return "...";
  // With more than a few plain words, it is ordinary text or code.
  if (/^\W{0,3}[\w ]{1,80}\W{0,3}$/.test(line) && SAME.test(line) && REST.test(line)) return line;
  return /(?:\/\*|<!--|\s\/\/|\s#\s)(.*?)(?:\*\/|-->|$)/.exec(line)?.[1].trim();
}

/** The less a remark reads like a placeholder, the more must be missing around it. */
function standsIn(remark: Remark, mostlyGone: boolean): boolean {
  const { gap, ownLine, describes, describesNew, atTop } = remark;
  if (gap.lostLines === 0) return false;
  // Quoted words are not the model's own, so they count only where most of the file is gone.
  const words = mostlyGone ? remark.words : remark.words.replace(QUOTATION, "");
  const gone = GONE.test(words);
  const signs = [LEADING.test(words), TRAILING.test(words), SAME.test(words), !gone && REST.test(words)];
  const strength = signs.filter(Boolean).length;
  const shrunk = gap.lostCode - gap.addedCode;
  const emptied = gap.addedCode * 3 <= gap.lostCode;
  if (strength >= 2) return gap.lostLines >= 2 || shrunk >= 1 || !describes;
  if (strength === 1) return describes ? shrunk >= 3 && (emptied || signs[0]) : shrunk >= 1 || gap.lostCode >= 3;
  if (gone || !ownLine || !emptied || shrunk < 3 || atTop && gap.addedCode > 0) return false;
  return !describes || mostlyGone && !describesNew;
}

function count(lines: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
  return counts;
}

function take(counts: Map<string, number>, line: string): boolean {
  const left = counts.get(line) ?? 0;
  if (left > 0) counts.set(line, left - 1);
  return left > 0;
}
