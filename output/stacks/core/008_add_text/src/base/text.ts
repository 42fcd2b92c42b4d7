// Model-written from stacks/core/008_add_text.md; docs/bootstrap.md says how to change it.

type Utf16 = "utf-16le" | "utf-16be";

const ZERO_SEARCH_BYTES = 64;
const SAMPLE_BYTES = 4096;

// Shared, because a build reads thousands of small files and a decoder is costly to make.
const UTF8 = new TextDecoder("utf-8", { fatal: true });

/**
 * Decodes a file saved as UTF-16, UTF-8 or Windows-1252 into text with no byte order mark and with line feeds as its
 * line endings. The result is undefined for a binary file.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  const text = decode(bytes);
  if (text === undefined || text.includes("\0")) return undefined;
  return text.replace(/\r\n?/g, "\n");
}

function decode(bytes: Uint8Array): string | undefined {
  const utf16 = markedUtf16(bytes) ?? unmarkedUtf16(bytes);
  if (utf16 !== undefined) return new TextDecoder(utf16).decode(bytes);
  return decodeUtf8(bytes) ?? decodeInvalidUtf8(bytes);
}

function markedUtf16(bytes: Uint8Array): Utf16 | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return undefined;
}

function unmarkedUtf16(bytes: Uint8Array): Utf16 | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  if (!bytes.subarray(0, ZERO_SEARCH_BYTES).includes(0)) return undefined;
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  if (isMostlyAscii(sample, "utf-16le")) return "utf-16le";
  if (isMostlyAscii(sample, "utf-16be")) return "utf-16be";
  return undefined;
}

function isMostlyAscii(sample: Uint8Array, encoding: Utf16): boolean {
  const view = new DataView(sample.buffer, sample.byteOffset, sample.byteLength);
  const littleEndian = encoding === "utf-16le";
  const pairs = sample.length / 2;
  let count = 0;
  for (let offset = 0; offset < sample.length; offset += 2) {
    if (isAsciiText(view.getUint16(offset, littleEndian))) count++;
  }
  return count > pairs / 2;
}

function isAsciiText(code: number): boolean {
  return (code >= 9 && code <= 13) || (code >= 32 && code <= 126);
}

function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

function decodeInvalidUtf8(bytes: Uint8Array): string | undefined {
  if (bytes.some(isBinaryByte)) return undefined;
  // The decoders used from here on would turn a byte order mark into text.
  const content = hasUtf8Mark(bytes) ? bytes.subarray(3) : bytes;
  if (isMostlyUtf8(bytes)) return decodeWithStrays(content);
  return new TextDecoder("windows-1252").decode(content);
}

function isMostlyUtf8(bytes: Uint8Array): boolean {
  let sequences = 0;
  let strays = 0;
  let offset = 0;
  while (offset < bytes.length) {
    const length = validSequenceLength(bytes, offset);
    if (length === undefined) strays++;
    else if (length > 1) sequences++;
    offset += length ?? 1;
  }
  return sequences >= strays;
}

function decodeWithStrays(bytes: Uint8Array): string {
  // The shared decoder would drop a U+FEFF that follows a stray, taking it for a byte order mark.
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  const windows1252 = new TextDecoder("windows-1252");
  let text = "";
  let start = 0;
  let offset = 0;
  while (offset < bytes.length) {
    const length = validSequenceLength(bytes, offset);
    if (length === undefined) {
      text += utf8.decode(bytes.subarray(start, offset));
      text += windows1252.decode(bytes.subarray(offset, offset + 1));
      start = offset + 1;
    }
    offset += length ?? 1;
  }
  return text + utf8.decode(bytes.subarray(start));
}

function validSequenceLength(bytes: Uint8Array, offset: number): number | undefined {
  const lead = bytes[offset];
  if (lead < 0x80) return 1;
  const length = announcedLength(lead);
  if (length === undefined || offset + length > bytes.length) return undefined;
  if (!bytes.subarray(offset + 1, offset + length).every(isContinuationByte)) return undefined;
  return allowsSecondByte(lead, bytes[offset + 1]) ? length : undefined;
}

function announcedLength(lead: number): number | undefined {
  if (lead >= 0xc2 && lead <= 0xdf) return 2;
  if (lead >= 0xe0 && lead <= 0xef) return 3;
  if (lead >= 0xf0 && lead <= 0xf4) return 4;
  return undefined;
}

function isContinuationByte(byte: number): boolean {
  return byte >= 0x80 && byte <= 0xbf;
}

// UTF-8 forbids overlong forms, surrogates and code points above U+10FFFF.
function allowsSecondByte(lead: number, second: number): boolean {
  if (lead === 0xe0) return second >= 0xa0;
  if (lead === 0xed) return second <= 0x9f;
  if (lead === 0xf0) return second >= 0x90;
  if (lead === 0xf4) return second <= 0x8f;
  return true;
}

function isBinaryByte(byte: number): boolean {
  return byte < 9 || (byte >= 14 && byte <= 25);
}

function hasUtf8Mark(bytes: Uint8Array): boolean {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
}
