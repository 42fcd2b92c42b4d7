// What can be told about a file that is not in Unicode. Bytes are given as a string with one character to a byte.

const LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŠšŒœŽžŸ]";
const ACCENTED = "[À-ÖØ-öø-ÿŠšŒœŽžŸ]";

/** What other scripts look like when they are read as Windows-1252, and Western languages seldom do. */
const FOREIGN = RegExp([
  "[†‡ˆ‰˜¤¦¨¬¯¸]",
  `${ACCENTED}{4}`,
  `(?<!${LETTER})${ACCENTED}{2,}(?!${LETTER})`,
  `${LETTER}[¡-¬¯-³µ¶¹-¿]${LETTER}`,
  `[¢-ª®-¾][@-~]?${ACCENTED}|[¢-ª®-¾][@-~][¡-º]`,
  "[–—•][¡-¿‘’]",
  "[‘“”•–—¡-ª®-º¼-¿](?:[{|~^]|\\\\(?![nrt]))",
  "[À-ÖØ-Þ][¡-ª¯-º¼-¿]",
  "(?![²³°®]»|«[¡¿]|¡¡|¡¿|¿¡)[¡-¿]{2}",
].join("|"));

/** Bytes that Windows-1252 leaves undefined, and the leads of kana in Shift-JIS. */
const NOT_WESTERN = /[\x80-\x9fƒ]|‚(?![^\n]*‘)|‚[^ -~]/;

/** Whether a text that was read as Windows-1252 is likely to be in it. */
export function isWestern(text: string): boolean {
  const [, declared] = /(?:coding|charset)\s*[:=]\s*["']?([\w-]+)/i.exec(text.slice(0, 1024)) ?? [];
  if (declared && namesOtherEncoding(declared)) return false;
  const words = text.split(/[\t-@]+/).filter((word) => /[^\0-\x7f]/u.test(word));
  const foreign = words.filter((word) => FOREIGN.test(word) && !/^[äöüßÄÖÜ]{3,}$/.test(word));
  return !NOT_WESTERN.test(text) && foreign.length * 4 <= words.length;
}

function namesOtherEncoding(label: string): boolean {
  try {
    return !["windows-1252", "utf-8"].includes(new TextDecoder(label).encoding);
  } catch {
    return false;
  }
}

/** A character of Shift-JIS, and one of GB18030, Big5 or Korean. Their later bytes may look like ASCII. */
const WIDE_CHARACTERS = [
  /[\x81-\x9f\xe0-\xfc][@-~\x80-\xfc]|[\xa1-\xdf]/g,
  /[\x81-\xfe](?:[@-~\x80-\xfe]|\d[\x81-\xfe]\d)/g,
];

/** Japanese in ISO-2022-JP, which is all ASCII between two escapes. */
// deno-lint-ignore no-control-regex
export const SHIFTED = /\x1b\$[@B][!-~]*(?:\x1b\([BJ])?/;

/**
 * For a file of unknown encoding, a test of whether other bytes are sure to be text in it too: every stretch that is
 * not ASCII must be one that the file has, whole, by each way to divide the file into characters.
 */
export function knownTextTest(old: string): (bytes: string) => boolean {
  const highBytes = (bytes: string): number => bytes.replace(/[^\x80-\xff]+/g, "").length;
  // A few bytes may fit no character, as where a line was once cut short.
  const fitting = WIDE_CHARACTERS.filter((wide) => highBytes(old.replace(wide, "")) * 20 <= highBytes(old));
  const tests = (fitting.length > 0 ? fitting : [SHIFTED]).map(({ source }) => {
    const stretch = RegExp(`(?:${source}|${SHIFTED.source}|[\\x80-\\xff])+`, "g");
    return { stretch, known: new Set(old.match(stretch)) };
  });
  return (bytes) => tests.every(({ stretch, known }) => (bytes.match(stretch) ?? []).every((it) => known.has(it)));
}
