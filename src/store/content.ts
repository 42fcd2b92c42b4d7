import { Buffer, isAscii } from "node:buffer";
import { hash } from "node:crypto";
import { readBytes, statOf } from "../base/disk.ts";
import { largeFileOf, standInFor } from "../base/large_file.ts";
import { LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";

/** What a file holds. */
export interface Content {
  readonly bytes: Uint8Array;
  /** The same for the same text, whatever its encoding and line ends. */
  readonly hash: string;
  /** Only a file of the base layer has one, and is copied exactly. */
  readonly mode?: number;
}

/** A content that may know a copy of itself with no read. */
export interface Remembered extends Content {
  /** Whether a file on disk has these bytes. It calls `compare` unless it remembers. */
  isCopy?(info: Deno.FileInfo, compare: () => boolean): boolean;
}

/** Files by relative path. */
export type Files = ReadonlyMap<string, Content>;

const ENCODER = new TextEncoder();

/** How each kind of image that providers take begins. A file's name may mislead. */
const SIGNATURES = {
  "image/png": /^\x89PNG\r\n/,
  "image/jpeg": /^\xff\xd8\xff/,
  "image/webp": /^RIFF.{4}WEBP/s,
  "image/gif": /^GIF8[79]a/,
};

export function hashText(text: string): string {
  return hash("sha256", text);
}

export function contentOf(data: Uint8Array | string): Content {
  const bytes = typeof data === "string" ? ENCODER.encode(data) : data;
  const large = largeFileOf(bytes);
  if (large) return { bytes, hash: large.hash };
  // What is this large is streamed when it is read back, and must get the same hash then.
  const text = bytes.length > LIMITS.heldBytes || isPlain(bytes) ? undefined : decodeText(bytes);
  return { bytes, hash: text === undefined ? hash("sha256", bytes) : hashText(text) };
}

/**
 * The file at a path, if there is one. `likely` is returned if its bytes are the same. A large file is not held: its
 * bytes are a stand-in, and its hash is that of its exact bytes.
 */
export function readContent(path: string, likely?: Content): Content | undefined {
  const info = statOf(path);
  return info?.isFile ? read(path, info, likely) : undefined;
}

/** Like `readContent`, with the file's mode. */
export function readWithMode(path: string, likely?: Content): Content | undefined {
  const info = statOf(path);
  if (!info?.isFile) return undefined;
  const content = read(path, info, likely);
  const mode = permissionsOf(info);
  return !content || content.mode === mode ? content : { ...content, mode };
}

export function permissionsOf({ mode }: Deno.FileInfo): number {
  return (mode ?? 0o644) & 0o777;
}

function read(path: string, info: Deno.FileInfo, likely: Remembered | undefined): Content | undefined {
  let bytes: Uint8Array | undefined;
  const compare = (): boolean => {
    bytes = info.size > LIMITS.heldBytes ? standInFor(path, info) : readBytes(path);
    if (!bytes || !likely || !sameBytes(bytes, likely.bytes)) return false;
    largeFileOf(likely.bytes)?.places.add(path);
    return true;
  };
  return (likely?.isCopy?.(info, compare) ?? compare()) ? likely : bytes && contentOf(bytes);
}

/** Whether a file is text, but too large to be held or sent. To `textOf` it is a binary file. */
export function isLargeText({ bytes }: Content): boolean {
  return largeFileOf(bytes)?.isText ?? false;
}

/** The media type of a file that a model can be shown as an image; undefined for any other. */
export function imageTypeOf({ bytes }: Content): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 12));
  const [type] = Object.entries(SIGNATURES).find(([, signature]) => signature.test(start)) ?? [];
  return type && decodeText(bytes) === undefined ? type : undefined;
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
  return Buffer.compare(a, b) === 0 && largeFileOf(a)?.hash === largeFileOf(b)?.hash;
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
