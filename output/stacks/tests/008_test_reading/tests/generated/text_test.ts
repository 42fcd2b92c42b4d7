// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { decodeText } from "../../src/base/text.ts";

function utf8(text = "") {
  return new TextEncoder().encode(text);
}

function utf16(text = "", littleEndian = true) {
  const bytes = new Uint8Array(text.length * 2);
  const view = new DataView(bytes.buffer);
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), littleEndian);
  return bytes;
}

Deno.test("UTF-8 is read as written, with its white space", () => {
  assert.equal(decodeText(utf8("# Title\n\n\tindented  \n")), "# Title\n\n\tindented  \n");
  assert.equal(decodeText(utf8("café 日本語 🎉")), "café 日本語 🎉");
});

Deno.test("No bytes, or only a byte order mark, are the empty text", () => {
  assert.equal(decodeText(new Uint8Array(0)), "");
  assert.equal(decodeText(Uint8Array.of(0xef, 0xbb, 0xbf)), "");
  assert.equal(decodeText(Uint8Array.of(0xff, 0xfe)), "");
  assert.equal(decodeText(Uint8Array.of(0xfe, 0xff)), "");
});

Deno.test("A UTF-8 byte order mark is not part of the text, however many files are read", () => {
  assert.equal(decodeText(utf8("\uFEFF# First\n")), "# First\n");
  assert.equal(decodeText(utf8("\uFEFF# Second\n")), "# Second\n");
});

Deno.test("UTF-16 with a byte order mark is read in both byte orders", () => {
  assert.equal(decodeText(Uint8Array.of(0xff, 0xfe, 0x48, 0x00, 0x69, 0x00)), "Hi");
  assert.equal(decodeText(Uint8Array.of(0xfe, 0xff, 0x00, 0x48, 0x00, 0x69)), "Hi");
  assert.equal(decodeText(utf16("\uFEFF日本語🎉", true)), "日本語🎉");
  assert.equal(decodeText(utf16("\uFEFF日本語🎉", false)), "日本語🎉");
});

Deno.test("UTF-16 with no mark is recognised when more than half of it is plain characters", () => {
  for (const littleEndian of [true, false]) {
    assert.equal(decodeText(utf16("# Title\n", littleEndian)), "# Title\n");
    assert.equal(decodeText(utf16("Un café, 日本\n", littleEndian)), "Un café, 日本\n");
    assert.equal(decodeText(utf16("abcéé", littleEndian)), "abcéé");
    assert.equal(decodeText(utf16("abéé", littleEndian)), undefined);
  }
});

Deno.test("UTF-8 with no more strays than valid sequences is kept, and the strays are read as Windows-1252", () => {
  assert.equal(decodeText(Uint8Array.of(...utf8("café th"), 0xe9, 0x0d, 0x0a)), "café thé\n");
  assert.equal(decodeText(Uint8Array.of(...utf8("日本 🎉\n"), 0x93, 0x48, 0x69, 0x94)), "日本 🎉\n“Hi”");
  assert.equal(decodeText(Uint8Array.of(...utf8("\uFEFFcafé "), 0x80, 0x35)), "café €5");
});

Deno.test("Bytes with more strays than valid UTF-8 sequences are read as Windows-1252", () => {
  assert.equal(decodeText(Uint8Array.of(0x63, 0x61, 0x66, 0xe9)), "café");
  assert.equal(decodeText(Uint8Array.of(0x93, 0x48, 0x69, 0x94, 0x09, 0x80, 0x35, 0x0a)), "“Hi”\t€5\n");
  assert.equal(decodeText(Uint8Array.of(...utf8("café "), 0x93, 0x48, 0x69, 0x94)), "cafÃ© “Hi”");
});

Deno.test("A file that is not UTF-8 does not change how the next one is read", () => {
  assert.equal(decodeText(Uint8Array.of(0x61, 0xc3)), "aÃ");
  assert.equal(decodeText(Uint8Array.of(0xa9, 0x62)), "©b");
  assert.equal(decodeText(utf8("café")), "café");
});

Deno.test("CRLF and a lone CR become a line feed in every encoding", () => {
  assert.equal(decodeText(utf8("a\r\nb\rc\nd\r\r\ne\r")), "a\nb\nc\nd\n\ne\n");
  assert.equal(decodeText(utf16("\uFEFFcafé\r\nb\r", true)), "café\nb\n");
  assert.equal(decodeText(utf16("café\r\nb\r", false)), "café\nb\n");
  assert.equal(decodeText(Uint8Array.of(0x63, 0x61, 0x66, 0xe9, 0x0d, 0x0a, 0x62, 0x0d)), "café\nb\n");
});

Deno.test("A text that holds a NUL character is binary", () => {
  assert.equal(decodeText(utf8("hello\0world!")), undefined);
  assert.equal(decodeText(utf8("a".repeat(10000) + "\0")), undefined);
  assert.equal(decodeText(utf16("\uFEFFab\0cd", true)), undefined);
  assert.equal(decodeText(Uint8Array.of(0x61, 0x00, 0x62, 0x00, 0x63)), undefined);
  assert.equal(decodeText(new Uint8Array(16)), undefined);
});

Deno.test("The start of an image file is binary", () => {
  const png = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a, 0, 0, 0, 0x0d, 0x49, 0x48, 0x44, 0x52);
  const jpeg = Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, 0x00, 0x10, 0x4a, 0x46, 0x49, 0x46, 0x00, 0x01);
  assert.equal(decodeText(png), undefined);
  assert.equal(decodeText(jpeg), undefined);
});

Deno.test("A byte below 9 or from 14 to 25 shows a binary file only in UTF-8 with strays or Windows-1252", () => {
  for (const byte of [1, 8, 14, 25]) {
    assert.equal(decodeText(Uint8Array.of(0xe9, byte, 0x61)), undefined, `byte ${byte}`);
    assert.equal(decodeText(Uint8Array.of(...utf8("café"), byte, 0xe9)), undefined, `byte ${byte} with a stray`);
  }
  assert.equal(decodeText(Uint8Array.of(0xe9, 9, 12, 27, 26)), "é\t\f\x1b\x1a");
  assert.equal(decodeText(utf8("é\x01\x08\x0e\x19")), "é\x01\x08\x0e\x19");
});
