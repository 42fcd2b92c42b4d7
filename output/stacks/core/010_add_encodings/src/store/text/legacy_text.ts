// Model-written from stacks/core/010_add_encodings.md; docs/bootstrap.md says how to change it.

/** Japanese in ISO-2022-JP, which is all ASCII between two escapes. */
// deno-lint-ignore no-control-regex
export const SHIFTED = /\x1b\$[@B][!-~]*(?:\x1b\([BJ])?/;

const HIGH = /[\x80-\xff]/g;
const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc][\x40-\x7e\x80-\xfc]|[\xa1-\xdf]/g;
const CHINESE_OR_KOREAN = /[\x81-\xfe](?:[\x40-\x7e\x80-\xfe]|\d[\x81-\xfe]\d)/g;
// Each search for a closing quote stops at the next opening one, which keeps the time linear.
const UNDEFINED_OR_KANA = /[\x80-\x9fƒ]|‚[^ -~]|‚[^‚‘\n]*(?:\n|$)/;
const ACCENTED = "À-ÖØ-öø-ÿŠšŒœŽžŸ";
const LETTER = `[A-Za-z${ACCENTED}]`;
const FOREIGN = new RegExp([
  "[†‡ˆ‰˜¤¦¨¬¯¸]",
  `[${ACCENTED}]{4}|(?<!${LETTER})[${ACCENTED}]{2,3}(?!${LETTER})`,
  `${LETTER}[¡-¬¯-³µ¶¹-¿]${LETTER}`,
  `[¢-ª®-¾](?:[${ACCENTED}]|[@-~][${ACCENTED}¡-º])`,
  "[–—•][¡-¿‘’]",
  "[‘“”•–—¡-ª®-º¼-¿](?:[{|~^]|\\\\(?![nrt]))",
  "[À-ÖØ-Þ][¡-ª¯-º¼-¿]",
  "(?![²³°®]»|[«¡][¡¿]|¿¡)[¡-¿]{2}",
].join("|"));

function declaresAnother(text: string): boolean {
  const label = text.slice(0, 1024).match(/(?:coding|charset)\s*[:=]\s*["']?([\w-]+)/i)?.[1];
  try {
    return label !== undefined && !["windows-1252", "utf-8"].includes(new TextDecoder(label).encoding);
  } catch {
    return false; // A label that TextDecoder does not know declares nothing.
  }
}

/** Whether a text that was read as Windows-1252 is likely to be in it. */
export function isWestern(text: string): boolean {
  if (declaresAnother(text) || UNDEFINED_OR_KANA.test(text)) return false;
  const words = text.split(/[\t-@]+/).filter((word) => /\P{ASCII}/u.test(word));
  const foreign = words.filter((word) => FOREIGN.test(word) && !/^[äöüßÄÖÜ]{3,}$/.test(word));
  return foreign.length * 4 <= words.length;
}

/** Makes a test of whether bytes are sure to be text in the unknown encoding of `old`. Both are binary strings. */
export function knownTextTest(old: string): (bytes: string) => boolean {
  const highCount = old.match(HIGH)?.length ?? 0;
  const ways = [SHIFT_JIS, CHINESE_OR_KOREAN].filter((way) => {
    const outside = old.replace(way, "").match(HIGH)?.length ?? 0;
    return outside * 20 <= highCount;
  });
  const rest = `${SHIFTED.source}|${HIGH.source}`;
  const pieces = ways.length > 0 ? ways.map((way) => `${way.source}|${rest}`) : [rest];
  const tests = pieces.map((piece) => {
    const stretch = new RegExp(`(?:${piece})+`, "g");
    const known = new Set<string>(old.match(stretch));
    return (bytes: string) => bytes.match(stretch)?.every((found) => known.has(found)) ?? true;
  });
  return (bytes) => tests.every((test) => test(bytes));
}
