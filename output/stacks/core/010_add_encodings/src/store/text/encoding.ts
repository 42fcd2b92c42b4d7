// Model-written from stacks/core/010_add_encodings.md; docs/bootstrap.md says how to change it.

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

const SEQUENCE_OR_HIGH = /[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf7][\x80-\xbf]{3}|[\x80-\xff]/g;
const BEYOND_ASCII = /\P{ASCII}/gu;
// The `u` flag keeps half of a surrogate pair from passing for a stray.
const STRAY = /[\udc80-\udcff]/gu;
const STRAY_RUN = /([\udc80-\udcff]+)/u;
const CROWDED_STRAY = /[\udc80-\udcff]\P{ASCII}|\P{ASCII}[\udc80-\udcff]/u;
const WESTERN = new TextDecoder("windows-1252");
const WESTERN_HIGH = WESTERN.decode(Uint8Array.from({ length: 128 }, (_, index) => 0x80 + index));

/** Finds how a file is stored, given the text that `decodeText` read from it. */
export function encodingOf(file: Uint8Array, text: string): Encoding {
  const marked = file[0] === 0xef && file[1] === 0xbb && file[2] === 0xbf;
  const body = Buffer.from(file.subarray(marked ? 3 : 0));
  const utf8: Encoding = {
    name: "UTF-8",
    mark: new Uint8Array(file.subarray(0, marked ? 3 : 0)),
    raw: body.toString("utf8"),
    spell: (added) => added.toWellFormed(),
    encode: encodeUtf8,
    allows: () => true,
  };
  if ((file[0] === 0xff && file[1] === 0xfe) || (file[0] === 0xfe && file[1] === 0xff) || file.includes(0)) {
    const little = withLineFeeds(new TextDecoder("utf-16le").decode(file)) === text;
    const ordered = (bytes: Buffer): Buffer => little ? bytes : bytes.swap16();
    // Buffer.from makes a copy, which swap16 may change in place.
    const units = ordered(Buffer.from(file.subarray(0, file.length - file.length % 2))).toString("utf16le");
    const mark = new Uint8Array(file.subarray(0, units.startsWith("\ufeff") ? 2 : 0));
    const encode = (raw: string): Uint8Array => new Uint8Array(ordered(Buffer.from(raw, "utf16le")));
    return { ...utf8, name: "UTF-16", mark, raw: units.slice(mark.length / 2), encode };
  }
  if (isUtf8(body) && !(isAscii(file) && SHIFTED.test(text))) return utf8;

  const binary = body.toString("latin1");
  if (withLineFeeds(WESTERN.decode(body)) !== text) {
    const raw = binary.replace(SEQUENCE_OR_HIGH, (sequence) => {
      const bytes = Buffer.from(sequence, "latin1");
      return isUtf8(bytes) ? bytes.toString("utf8") : withStrays(sequence);
    });
    const damaged: Encoding = { ...utf8, raw };
    const fewStrays = (raw.match(STRAY)?.length ?? 0) * 5 <= (raw.match(BEYOND_ASCII)?.length ?? 0);
    return marked || fewStrays || !CROWDED_STRAY.test(raw) ? damaged : asUnknown(damaged, binary);
  }
  const western: Encoding = {
    ...utf8,
    name: "Windows-1252",
    raw: withStrays(binary),
    spell: spellWestern,
    allows: (raw) => !/[^\p{ASCII}\udc80-\udcff]/u.test(raw),
  };
  return !marked && !isAscii(file) && isWestern(text) ? western : asUnknown(western, binary);
}

/** Turns each CR LF and each lone CR into a line feed. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

function withStrays(binary: string): string {
  return binary.replace(BEYOND_ASCII, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)));
}

function encodeUtf8(raw: string): Uint8Array {
  // The split leaves strays at the odd places, and latin1 keeps the low byte of each.
  const parts = raw.split(STRAY_RUN).map((part, index) => Buffer.from(part, index % 2 === 1 ? "latin1" : "utf8"));
  return new Uint8Array(Buffer.concat(parts));
}

function spellWestern(text: string): string {
  return text.toWellFormed().replace(BEYOND_ASCII, (character) => {
    const index = WESTERN_HIGH.indexOf(character);
    return index < 0 ? character : String.fromCharCode(0xdc80 + index);
  });
}

function asUnknown(base: Encoding, binary: string): Encoding {
  const isKnown = knownTextTest(binary);
  return {
    ...base,
    name: "unknown",
    allows: (raw) => base.allows(raw) && isKnown(Buffer.from(base.encode(raw)).toString("latin1")),
  };
}
