import { Buffer, isAscii } from "node:buffer";
import { hash } from "node:crypto";
import { readBytes } from "../base/disk.ts";
import { decodeText } from "../base/text.ts";

/** What a file holds. */
export interface Content {
  readonly bytes: Uint8Array;
  /** The same for the same text, whatever its encoding and line ends. */
  readonly hash: string;
  /** Only a file of the base layer has one, and is copied exactly. */
  readonly mode?: number;
}

/** Files by relative path. */
export type Files = ReadonlyMap<string, Content>;

const ENCODER = new TextEncoder();

export function hashText(text: string): string {
  return hash("sha256", text);
}

export function contentOf(data: Uint8Array | string): Content {
  const bytes = typeof data === "string" ? ENCODER.encode(data) : data;
  const text = isPlain(bytes) ? undefined : decodeText(bytes);
  return { bytes, hash: text === undefined ? hash("sha256", bytes) : hashText(text) };
}

/** The file at a path, if there is one. `likely` is returned, and nothing hashed, if its bytes are the same. */
export function readContent(path: string, likely?: Content): Content | undefined {
  const bytes = readBytes(path);
  return bytes && (likely && sameBytes(bytes, likely.bytes) ? likely : contentOf(bytes));
}

/** A file's text with line feeds; empty for a binary file or none. */
export function textOf(content: Content | undefined): string {
  return (content && decodeText(content.bytes)) ?? "";
}

/** The paths whose content differs between two sets of files. */
export function changedPaths(before: Files, after: Files): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) =>
    before.get(path)?.hash !== after.get(path)?.hash
  );
}

/** A hash of all the paths and contents. */
export function fingerprintOf(files: Files): string {
  return hashText([...files].map(([path, { hash }]) => `${hash} ${path}`).sort().join("\n"));
}

export function hashesOf(files: Files): Record<string, string> {
  return Object.fromEntries([...files].map(([path, { hash }]) => [path, hash]));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

/** ASCII with no carriage return, which decoding would not change. */
function isPlain(bytes: Uint8Array): boolean {
  return isAscii(bytes) && !bytes.includes(13) && !bytes.includes(0);
}

/** Whether a file that was found need not be written. One of the base layer must match in every byte and in its mode. */
export function isSameFile(found: Content | undefined, wanted: Content): boolean {
  if (found === wanted) return true;
  if (found?.hash !== wanted.hash) return false;
  return wanted.mode === undefined || (found.mode === wanted.mode && sameBytes(found.bytes, wanted.bytes));
}
