const HIDDEN = /[^\P{Cc}\t]|[\u2028-\u202e\u2066-\u2069]/gu;

/**
 * One line, with each control or text-direction character spelled out. To drop them, as `plainText` does, would hide
 * from a reviewer a part of what the file holds.
 */
export function visible(line: string): string {
  return line.replace(HIDDEN, (found) => `<U+${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`);
}
