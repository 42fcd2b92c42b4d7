import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { isWestern, knownTextTest, SHIFTED } from "./legacy_text.ts";

/**
 * How a file's text is stored. A raw text has one code point for each that the model sees, and loses nothing: a byte
 * that is not Unicode is the lone surrogate U+DC00 plus that byte.
 */
export interface Encoding {
  name: "UTF-8" | "UTF-16" | "Windows-1252" | "unknown";
  mark: Uint8Array;
  /** The file after its mark, with its own line ends. */
  raw: string;
  /** The raw form of a new text. */
  spell(text: string): string;
  encode(raw: string): Uint8Array;
  /** Whether a raw line can be written. */
  allows(raw: string): boolean;
}

const WINDOWS_1252 = new TextDecoder("windows-1252");
const HIGH_CHARACTERS = WINDOWS_1252.decode(Uint8Array.from({ length: 128 }, (_, index) => 128 + index));
const NOT_ASCII = /[\x80-\u{10ffff}]/gu;
const RAW_BYTE = /[\udc80-\udcff]/gu;
const SEQUENCE_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** The encoding of a file that `decodeText` read as `text`. */
export function encodingOf(file: Uint8Array, text: string): Encoding {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const start = bytes.toString("hex", 0, 3);
  // No other encoding of a text has a zero byte.
  if (/^(fffe|feff)/.test(start) || bytes.includes(0)) return utf16(bytes, text);
  const mark = bytes.subarray(0, start === "efbbbf" ? 3 : 0);
  const body = bytes.subarray(mark.length);
  const utf8 = { name: "UTF-8", mark, spell: wellFormed, encode: encodeRaw, allows: () => true } as const;
  if (isUtf8(body) && !(isAscii(bytes) && SHIFTED.test(text))) return { ...utf8, raw: body.toString() };

  const binary = body.toString("latin1");
  const isKnown = knownTextTest(binary);
  const unknown = { name: "unknown", allows: (raw: string) => isKnown(encodeRaw(raw).toString("latin1")) } as const;
  if (withLineFeeds(WINDOWS_1252.decode(body)) !== text) {
    const raw = binary.replace(SEQUENCE_OR_BYTE, (found) => {
      const sequence = Buffer.from(found, "latin1");
      return isUtf8(sequence) ? sequence.toString() : rawBytes(found);
    });
    return { ...utf8, raw, ...mark.length > 0 || hasMereStrays(raw) ? {} : unknown };
  }
  const western = {
    ...utf8,
    name: "Windows-1252",
    raw: rawBytes(binary),
    spell: spellWindows1252,
    allows: (raw: string) => raw.replace(RAW_BYTE, "").search(NOT_ASCII) < 0,
  } as const;
  if (mark.length === 0 && !isAscii(body) && isWestern(text)) return western;
  return { ...western, ...unknown, allows: (raw) => western.allows(raw) && unknown.allows(raw) };
}

export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

function utf16(bytes: Buffer, text: string): Encoding {
  const isBigEndian = withLineFeeds(new TextDecoder("utf-16le").decode(bytes)) !== text;
  const ordered = (units: Buffer): Buffer => isBigEndian ? units.swap16() : units;
  const all = ordered(Buffer.from(bytes.subarray(0, bytes.length - bytes.length % 2))).toString("utf16le");
  const raw = all.replace(/^\uFEFF/, "");
  return {
    name: "UTF-16",
    mark: bytes.subarray(0, raw === all ? 0 : 2),
    raw,
    spell: wellFormed,
    encode: (raw) => ordered(Buffer.from(raw, "utf16le")),
    allows: () => true,
  };
}

/** Chinese or Korean can pass for UTF-8 by chance, but then has many strays, in the midst of its other bytes. */
function hasMereStrays(raw: string): boolean {
  const strays = raw.match(RAW_BYTE)!.length;
  const stretches = raw.match(/[\x80-\u{10ffff}]+/gu)!;
  return raw.match(NOT_ASCII)!.length >= strays * 5 ||
    stretches.every((stretch) => stretch.search(RAW_BYTE) < 0 || stretch.length === 1);
}

function wellFormed(text: string): string {
  return text.toWellFormed();
}

function rawBytes(binary: string): string {
  return binary.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)));
}

function spellWindows1252(text: string): string {
  return wellFormed(text).replace(NOT_ASCII, (character) => {
    const index = HIGH_CHARACTERS.indexOf(character);
    return index < 0 ? character : String.fromCharCode(0xdc80 + index);
  });
}

function encodeRaw(raw: string): Buffer {
  const parts = raw.split(/([\udc80-\udcff]+)/u);
  // Node's latin1 keeps the low byte of each unit.
  return Buffer.concat(parts.map((part, index) => Buffer.from(part, index % 2 === 0 ? "utf8" : "latin1")));
}
