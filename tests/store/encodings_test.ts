import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "npm:fast-check@5.0.1";
import { contentOf, textOf } from "../../src/store/content.ts";
import { UnkeptBytes, withText } from "../../src/store/text/rewrite.ts";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

// Bytes are written as strings with one character to a byte.
const bytesOf = (binary: string) => new Uint8Array(Buffer.from(binary, "latin1"));
const binaryOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
const hex = (digits: string) => binaryOf(Buffer.from(digits, "hex"));
const utf8 = (text: string) => binaryOf(Buffer.from(text));
const utf16le = (text: string) => binaryOf(Buffer.from(text, "utf16le"));
const utf16be = (text: string) => binaryOf(Buffer.from(text, "utf16le").swap16());
const shown = (binary: string) => textOf(contentOf(bytesOf(binary)));

/** 日本語、表示テストあ in Shift-JIS: with a control character, ASCII trail bytes and a no-break space, once misread. */
const JAPANESE = hex("93fa967b8cea8141955c8ea683658358836782a0");
const MISREAD = {
  "Shift-JIS": JAPANESE,
  "Shift-JIS katakana": hex("836583588367"),
  "Shift-JIS kanji": hex("93fa967b8cea"),
  "Shift-JIS that reads as punctuation": hex("945c97cd"),
  "GBK": hex("d6d0cec4d7a2cacd"),
  "GBK that is half UTF-8": hex("d2bbcab1d6d0"),
  "EUC-KR": hex("c7d1b1db20c1d6bcae"),
  "Big5": hex("a4a4a4e5b35ca55c"),
  "Windows-1251": hex("cff0e8e2e5f220e820ece8f0"),
  "Windows-1250": hex("5a61bff3b3e6"),
  "ISO-2022-JP": "\x1b$BF|K\\8l\x1b(B",
};
const COPIES = [
  (text: string) => text,
  ...["", "\uFFFD", "?"].map((standIn) => (text: string) => text.replace(/[\x80-\x9f]/g, standIn)),
  (text: string) => text.replace(/[\x80-\x9f]/g, "").replaceAll("\xa0", " ").replaceAll("“", '"'),
];

function edited(binary: string, edit: (text: string) => string) {
  return binaryOf(withText(contentOf(bytesOf(binary)), edit(shown(binary))).bytes);
}

Deno.test("a Unicode file keeps its encoding, its mark and each line's end", () => {
  for (const encode of [utf8, utf16le, utf16be]) {
    for (const mark of ["", "\uFEFF"]) {
      assert.equal(
        edited(encode(`${mark}one é\r\ntwo\nthree\r\nfour`), (text) => `${text.replace("two", "2 日🎉")}\nfive`),
        encode(`${mark}one é\r\n2 日🎉\nthree\r\nfour\r\nfive`),
      );
    }
  }
});

Deno.test("stray bytes in UTF-8 stay, on a changed line too", () => {
  const file = (value: string) => `${utf8("café 日本")} th\xe9 \x81 = ${utf8(value)}\n`;
  assert.equal(edited(file("1"), (text) => text.replace("1", "ü")), file("ü"));
});

Deno.test("Windows-1252 takes the characters that it has, and no others", () => {
  for (const words of ["caf\xe9", "Gr\xf6\xdfe", "a\xe7\xe3o", "\x93Hi\x94 \x96 5\x80", "\xa9 2020", "\xbfQu\xe9?"]) {
    assert.equal(edited(`${words}\n`, (text) => `${text}ü €\n`), `${words}\n\xfc \x80\n`);
    assert.throws(() => edited(`${words}\n`, (text) => `${text}日\n`), /Windows-1252, which has no "日" for line 2/);
  }
});

Deno.test("a misread file takes no new text but ASCII", () => {
  for (const [name, words] of Object.entries(MISREAD)) {
    for (const added of ["é", "日本"]) {
      assert.throws(() => edited(`// ${words}\n`, (text) => `${text}// ${added}\n`), UnkeptBytes, name);
    }
  }
});

Deno.test("misread text can be deleted or copied, but not split", () => {
  const file = `a = "${JAPANESE}";\n`;
  assert.equal(edited(file, () => 'a = "An English text";\n'), 'a = "An English text";\n');
  assert.equal(edited(file, (text) => text + text), file + file);
  for (const [from, to] of [["\\", "/"], ["ƒe", "ƒE"], ["{", " {"]]) {
    assert.throws(() => edited(file, (text) => text.replace(from, to)), UnkeptBytes);
  }
});

Deno.test("a character that leaves only ASCII when miscopied is put back, or the change is refused", () => {
  assert.equal(edited("a\x81@b = 1\n", () => "a@b = 2\n"), "a\x81@b = 2\n");
  assert.throws(() => edited("a\x81@b = 1\n", () => "c@b = 1\n"), UnkeptBytes);
});

Deno.test("every line of a long misread file can change", () => {
  const file = (value: string) =>
    Array.from({ length: 600 }, (_, at) => `v${at} = ${value}; // ${JAPANESE}\n`).join("");
  assert.equal(edited(file("a"), () => COPIES[1](shown(file("bcd")))), file("bcd"));
});

Deno.test("any ASCII edit of a misread file changes those bytes alone, however the model copies the rest", async () => {
  const row = fc.record({
    end: fc.constantFrom("\n", "\r\n"),
    hasWords: fc.boolean(),
    change: fc.constantFrom("keep", "edit"),
  });
  const rows = fc.array(row, { minLength: 1, maxLength: 12 });
  await fc.assert(
    fc.property(fc.constantFrom(...Object.values(MISREAD)), rows, fc.constantFrom(...COPIES), (words, rows, copy) => {
      const file = (value: string) =>
        rows.map(({ end, hasWords, change }, at) =>
          `v${at} = ${change === "edit" ? value : "old"}; // ${hasWords ? words : "plain"}${end}`
        ).join("");
      assert.equal(edited(file("old"), () => copy(shown(file("fresh()")))), file("fresh()"));
    }),
    { seed: 5, numRuns: 1000 },
  );
});

Deno.test("any new text of a Unicode file reads back as it was given, and has that text's hash", async () => {
  const text = (ends: string[]) => fc.string({ unit: fc.constantFrom("a", "b", "é", "🎉", ...ends), maxLength: 30 });
  const encodings = fc.constantFrom(utf8, utf16le, utf16be);
  await fc.assert(
    fc.property(encodings, text(["\n", "\r", "\r\n"]), text(["\n"]), (encode, before, after) => {
      const result = withText(contentOf(bytesOf(encode(`\uFEFF${before}`))), after);
      assert.ok(binaryOf(result.bytes).startsWith(encode("\uFEFF")));
      assert.equal(textOf(result), after);
      assert.equal(result.hash, contentOf(after).hash);
    }),
    { seed: 5, numRuns: 2000 },
  );
});

const stageOn = (file: string) => ({
  "vibec.json": { base: ["a.js"] },
  "a.js": bytesOf(file),
  "stacks/core/001_edit.md": prompt({ say: "Count to two.", context: "a.js", output: "a.js" }),
});

Deno.test("a build changes one line of a file and no other byte", async () => {
  const files = [
    (count: number) => `// ${JAPANESE}\r\nlet n = ${count}; // ${JAPANESE}\n`,
    (count: number) => utf16be(`\uFEFF// 日本語\r\nlet n = ${count};\r\n`),
  ];
  for (const file of files) {
    await using project = await makeProject(stageOn(file(1)), [reply({ "a.js": COPIES[1](shown(file(2))) })]);
    await project.ok();
    assert.equal(binaryOf(Deno.readFileSync(project.path("output/current/a.js"))), file(2));
    assert.equal((await project.ok()).calls, 0);
  }
});

Deno.test("a build that cannot keep a file's bytes fails and says why", async () => {
  const file = `// ${JAPANESE}\nlet n = 1;\n`;
  await using project = await makeProject(stageOn(file), () => reply({ "a.js": `${shown(file)}// 二\n` }));
  await project.fails(1, /cannot change a\.js: its encoding cannot be told/);
});
