const UTF8 = new TextDecoder("utf-8", { fatal: true });

/**
 * The text of a file as an editor saved it: UTF-8 with or without a byte order mark, UTF-16 or Windows-1252. Every
 * line ends in a line feed. Undefined if the file is binary.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  const text = decode(bytes);
  if (text.includes("\0")) return undefined;
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

function decode(bytes: Uint8Array): string {
  const wide = utf16Label(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return UTF8.decode(bytes);
  } catch {
    // Any bytes decode as Windows-1252, so only control characters can tell binary data from text.
    const binary = bytes.some((byte) => byte < 9 || (byte > 13 && byte < 26));
    return binary ? "\0" : new TextDecoder("windows-1252").decode(bytes);
  }
}

/** Without a byte order mark, UTF-16 shows as printable ASCII beside a zero in most pairs of bytes. */
function utf16Label(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.length % 2 !== 0 || !bytes.subarray(0, 64).includes(0)) return undefined;
  const pairs = Math.min(bytes.length, 4096) / 2;
  for (const [label, low] of [["utf-16le", 0], ["utf-16be", 1]] as const) {
    let ascii = 0;
    for (let pair = 0; pair < pairs; pair++) {
      const byte = bytes[2 * pair + low];
      if (bytes[2 * pair + 1 - low] === 0 && (byte >= 32 ? byte < 127 : byte >= 9 && byte <= 13)) ascii++;
    }
    if (ascii > pairs / 2) return label;
  }
}
