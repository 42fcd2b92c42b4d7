import { isCode, isProse, ownComments } from "./file_kinds.ts";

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
  /** Whether it is a comment on lines of its own. */
  ownLine: boolean;
  /** Whether code follows directly, for it to describe. */
  describes: boolean;
  /** Whether the code that follows directly is new. */
  describesNew?: boolean;
  /** How much new code its gap had before it. */
  addedBefore: number;
  atTop: boolean;
}

const LONGEST_REMARK = 300;
const COMMENT_START =
  /^(?:\{?\/\*+|\/\/+!?|<!--|<%(?:#|--)|\{\{!-*|\{\{\/\*|\{[#-]|\(\*|<#|#[=|]|--\[\[|@\*|"""|'''|⍝|(?:#+|--+|;+|%+|\*|'|!|"|::|\.\.|@?rem|dnl)(?=\s|\.\.|[^\0-\x7f]))/i;
const COMMENT_END = /(?:\*\/\}{0,2}|-->|-{0,2}%>|-{0,2}\}\}|[#-]\}|\*[)@]|[=|]#|#>|\]\]|"""|''')$/;
const COMPARISON =
  /\bas (?:before|above)\W{1,3}(?:but|only|just|now)\b|\bsame \w+ as\b|\b(?:behaviou?r|api|interface|output|results?) (?:is |are |stays? |remains? )?(?:unchanged|the same)/i;
/** What a comment quotes, such as the prompt that the code answers. */
export const QUOTATION = /^prompt:.*|(?<=\p{L}.{0,3} )(?:"[^"]*"|“[^”]*”|'[^']*'|`[^`]*`)/giu;
const ASIDE = /^[*_>]{0,2} ?[([（].*[)\]）][*_]{0,2}$/;
const ELLIPSIS = "(?:\\.{3,6}|…{1,2}|⋯|⋮|。。。|・・・|\\. \\. \\.)";
const LEADING = new RegExp(`^[\\s([<*_"-]{0,4}${ELLIPSIS}`);
const TRAILING = new RegExp(`${ELLIPSIS}[\\s)\\]>*_",;-]{0,4}$`);
const ALONE = new RegExp(`^[\\s([<*_"-]{0,4}${ELLIPSIS}(?:[\\s)\\]>*_",;-]{0,4}$|\\s)`);
const EMPTIED_BODY = new RegExp(`[{[>] ?${ELLIPSIS} ?[}\\]<]|: ${ELLIPSIS}$`);

// Wording only sharpens the comparison with the earlier version, which also works for languages that are not here.

/** A pattern that matches any of these, in either letter case. */
export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "iu");
}

/** Says that something is as it was, or was left out. */
const SAME = anyOf(
  "\\b(?:unchanged|unmodified|untouched|omitted|elided|truncated|snip(?:ped)?|brevity|and so on|etc\\.?$)",
  "\\b(?:(?:stays?|remains?|is|are) the same|same as|as (?:before|above|is)\\b|no changes?|(?:go|goes) here|keep (?:all|the rest))",
  "\\b(?:not (?:shown|repeated|included)|left out|as (?:they|it) (?:were|was|are)|you already have|paste your)\\b",
  "保持原样|保持原樣|は同じ|と同じ|siguen? igual|(?:funciones|código) igual",
  "sin cambios|sem (?:altera|mudan)|permanece|igual que antes|inchang|identique|invariat|inalterad|omitid",
  "unverändert|bleibt gleich|wie (?:zuvor|bisher|vorher)|ongewijzigd|oförändr|uændret|uendret|ennallaan",
  "bez zmian|beze změn|değişme|aynı kal|tidak berubah|tetap sama|không (?:thay )?đổi|giữ nguyên",
  "без изменений|без змін|не измен|不变|不變|省略|同上|変更なし|そのまま|생략|동일|변경 없|دون تغيير|بدون تغي|ללא שינוי|अपरिवर्तित",
);

/** Speaks of the other parts of the file, in another language. */
const REST_ELSEWHERE = anyOf(
  "demás|anderen? (?:funktionen|methoden)|übrigen|autres fonctions|outras funções|altre funzioni|其他(?:函数|方法)|他の(?:関数|コード)",
  "\\b(?:resto d|el resto|o resto|restante|reste d|le reste|rest des|der rest|restliche|bestehende[rn] code|overige)",
  "código existente|code existant|reszta|pozostał|zbytek|geri kalan|còn lại",
  "остальн|решта|其余|其餘|其他代码|现有代码|残り|既存の|나머지|기존 코드|باقي|بقية|बाकी",
);

/** Speaks of the other parts of the file. */
const REST = anyOf(
  "\\b(?:the rest|rest of|everything else)\\b|^rest\\b",
  "\\b(?:existing|remaining|other|previous|original) (?:\\w+ )?(?:code|content|functions|methods|implementation|logic|" +
    "styles|rules|tests|imports|sections|lines|routes|fields|cases)\\b",
  "^\\W*(?:the )?(?:existing|remaining|other|previous) \\w+(?: here)?\\W*$",
  REST_ELSEWHERE.source,
);

/** A whole comment that names the code left out. The first group is there if it adds that the code is as it was. */
const STOCK_PHRASE = new RegExp(
  "^(?:(?:the|your|keep) )?(?:(?:rest|remainder) of (?:the |your )?(?:\\w+ )?|(?:existing|remaining|previous|other|original) )" +
    "(?:code|file|content|implementation|functions?|methods|class|component|logic|styles|imports|tests|html|script)" +
    "(?: (?:goes )?here)?( (?:(?:is|are|stays?|remains?) )?(?:unchanged|(?:the )?same|as before|omitted(?: for brevity)?))?$",
  "i",
);

/** Says that something is gone on purpose. */
export const GONE = anyOf(
  "\\b(?:remov|delet|dropp|moved|replaced|deprecated|obsolete|no longer|lives? in|intentionally|on purpose|unused|gone\\b)",
  "\\bnow\\b|not needed|nothing (?:else |more )?to",
  "elimin|borrad|movid|supprim|retiré|déplacé|entfernt|gelöscht|verschoben|rimoss|spostat|verwijderd|borttag",
  "usunię|odstraněn|kaldırıl|silindi|dihapus|đã xóa|удал[еёи]|перенес|видален",
  "删除|刪除|移除|移至|移到|削除|移動|삭제|제거|이동|حذف|הוסר|हटा",
);

/** Words that mark a comment as English, for which the lists above are the fullest. */
const ENGLISH =
  /\b(?:the|and|with|that|this|for|from|only|when|each|are|public|helpers?|returns?|its|used|final|last|first|main|entry|exports?)\b/i;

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
  // Quoted words are not the model's own, so they count only where most of the file is gone.
  const quotesCount = isMostlyGone(earlier, text);
  return findRemark(path, earlier, text, (remark, earlierLines) => {
    const words = quotesCount ? remark.words : remark.words.replace(QUOTATION, "");
    return standsIn({ ...remark, words }, earlierLines);
  });
}

/** Whether `text` is under half as long as `earlier` and has lost most of its words. A rewrite seldom does both. */
function isMostlyGone(earlier: string, text: string): boolean {
  const wordsOf = (source: string): Set<string> => new Set(source.match(/[\p{L}\d_]+/gu));
  const old = wordsOf(earlier);
  const code = text.replace(/^.*$/gm, (line) => commentIn(line, false) === undefined ? line : "");
  return code.length * 2 < earlier.length && old.intersection(wordsOf(code)).size * 2 < old.size;
}

/**
 * Finds a placeholder in a file that the model wrote without seeing an earlier version. Any line of `unseen` may be gone
 * for good reason, so only a stock phrase counts, or a comment that starts with an ellipsis where most of it is missing.
 */
export function findBlindPlaceholder(path: string, text: string, unseen: string | undefined): Placeholder | undefined {
  const comments = new Set(ownComments(path, text.split("\n")));
  const known = new Set(unseen?.split("\n").map((line) => line.trim()));
  const stock = [...comments].find((line) => !known.has(line) && isStockPhrase(commentIn(line, false) ?? ""));
  if (stock !== undefined) return { text: stock.slice(0, 80) };
  if (unseen === undefined) return;
  return findRemark(path, unseen, text, ({ text: line, words, gap, ownLine }, earlierLines) => {
    if (isCode(path) ? !comments.has(line) : !ownLine) return false;
    const shrunk = gap.lostCode - gap.addedCode;
    return shrunk >= 5 && shrunk * 2 > earlierLines && (LEADING.test(words) || SAME.test(words) && REST.test(words));
  });
}

function isStockPhrase(words: string): boolean {
  const [leads, trails] = [LEADING.test(words), TRAILING.test(words)];
  const match = STOCK_PHRASE.exec(words.replace(/[.…()[\]]/g, "").trim());
  if (match) return leads || trails || match[1] !== undefined;
  return leads && words.length < 60 && REST_ELSEWHERE.test(words) && (trails || SAME.test(words));
}

function findRemark(
  path: string,
  earlier: string,
  text: string,
  isPlaceholder: (remark: Remark, earlierLines: number) => boolean,
): Placeholder | undefined {
  const prose = isProse(path);
  const before = earlier.split("\n").map((line) => line.trim()).filter((line) => line !== "");
  const after = text.split("\n").map((line) => line.trim());
  const comments = after.map((line) => commentIn(line, prose));
  const unclaimed = count(before);
  const gaps = findGaps(before, after, comments, prose);
  const remarks: Remark[] = [];
  let gap = gaps.get("")!;
  let run: Remark | undefined;
  let atTop = true;

  for (const [at, line] of after.entries()) {
    const comment = comments[at];
    if (comment === undefined) {
      if (run) run.describes = line !== "" && !/^(?:[)}\]]|<\/|(?:end|fi|done|esac)\b)/.test(line);
      if (run) run.describesNew = run.describes && !unclaimed.has(line);
      run = undefined;
    }
    if (line === "") continue;
    const place = { text: line, gap, addedBefore: gap.addedCode, atTop };
    if (take(unclaimed, line)) gap = gaps.get(line) ?? gap;
    else if (comment === undefined) {
      const words = remarkInCode(line);
      const inPlaceOfLine = words === line;
      if (words) remarks.push({ ...place, words, ownLine: false, describes: !inPlaceOfLine });
      if (!inPlaceOfLine) gap.addedCode++;
    } else if (comment !== "" && !unclaimed.has(comment)) {
      if (run && run.words.length < LONGEST_REMARK && !LEADING.test(comment)) run.words += " " + comment;
      else {
        if (run) run.describes = true;
        remarks.push(run = { ...place, words: comment, ownLine: true, describes: false });
      }
    }
    atTop &&= comment !== undefined;
  }
  const found = remarks.find((remark) => isPlaceholder(remark, before.length));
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
  if (ALONE.test(line)) return line;
  if (EMPTIED_BODY.test(line)) return "...";
  const comment = /(?:\/\*|<!--|\s\/\/|\s#\s)(.*?)(?:\*\/|-->|$)/.exec(line)?.[1].trim();
  if (comment) return comment;
  // A long line with these words is ordinary text.
  if (line.length <= 100 && SAME.test(line) && REST.test(line)) return line;
}

/** The less a remark reads like a placeholder, the more must be missing around it. */
function standsIn(remark: Remark, earlierLines: number): boolean {
  const { words, gap, ownLine, describes, describesNew, addedBefore, atTop } = remark;
  if (gap.lostLines === 0) return false;
  const gone = GONE.test(words);
  // "Same as before, but faster" compares new code with old, and leaves nothing out.
  const same = SAME.test(words) && !(describesNew && COMPARISON.test(words) && !REST.test(words));
  const signs = [LEADING.test(words), TRAILING.test(words), same, !gone && REST.test(words)];
  const strength = signs.filter(Boolean).length;
  const shrunk = gap.lostCode - gap.addedCode;
  const emptied = gap.addedCode * 3 <= gap.lostCode;
  if (strength >= 2) return gap.lostLines >= 2 || shrunk >= 1 || !describes;
  if (strength === 1) return describes ? shrunk >= 3 && (emptied || signs[0]) : shrunk >= 1 || gap.lostCode >= 3;
  if (gone || !ownLine || !emptied || shrunk < 5 || atTop && gap.addedCode > 0) return false;
  return !describes || !ENGLISH.test(words) && gap.addedCode === addedBefore && shrunk * 2 > earlierLines;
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
