import { createHash } from "node:crypto";
import { VibecError } from "./errors.ts";
import { onceByStamp } from "./stamp.ts";

/** A file that is too large to hold, and is read in pieces whenever it is needed. */
export interface LargeFile {
  /** Where it was found, and where copies of it have been seen since. A build may move the first. */
  readonly places: Set<string>;
  readonly size: number;
  /** The SHA-256 of its bytes. */
  readonly hash: string;
  /** False if it holds a zero byte. */
  readonly isText: boolean;
}

const PIECE_BYTES = 1024 * 1024;

/** Longer than any key, so that one which spans two pieces is seen whole. */
const OVERLAP = 16 * 1024;

const files = new WeakMap<Uint8Array, LargeFile>();

/**
 * A few bytes that stand for a large file wherever its own would go. They read as a binary file, so nothing shows,
 * sends or merges them, and `writeData` writes the file in their place.
 */
export const standInFor: (path: string, info: Deno.FileInfo) => Uint8Array = onceByStamp((path, { size }) => {
  const digest = createHash("sha256");
  let isText = true;
  for (const piece of piecesOf(path)) {
    digest.update(piece);
    isText &&= !piece.includes(0);
  }
  const standIn = new Uint8Array(3);
  files.set(standIn, { places: new Set([path]), size, hash: digest.digest("hex"), isText });
  return standIn;
});

/** The file that these bytes stand for; undefined if they are a file's own. */
export function largeFileOf(bytes: Uint8Array): LargeFile | undefined {
  return files.get(bytes);
}

/** Whether `test` accepts some piece of a file's text. Zero bytes are dropped, which makes UTF-16 readable. */
export function anyPieceOf(path: string, test: (text: string) => boolean): boolean {
  const decoder = new TextDecoder();
  let text = "";
  for (const piece of piecesOf(path)) {
    text = text.slice(-OVERLAP) + decoder.decode(piece).replaceAll("\0", "");
    if (test(text)) return true;
  }
  return false;
}

/** Writes bytes, or the large file that they stand for. */
export function writeData(path: string, bytes: Uint8Array, options: Deno.WriteFileOptions = {}): void {
  const large = files.get(bytes);
  if (!large) return Deno.writeFileSync(path, bytes, options);
  for (const place of large.places) {
    // A read-only mode has to wait for the last piece.
    Deno.writeFileSync(path, new Uint8Array(), { createNew: options.createNew });
    if (copyPieces(place, path) === large.hash) {
      if (options.mode !== undefined && Deno.build.os !== "windows") Deno.chmodSync(path, options.mode);
      return;
    }
    Deno.removeSync(path);
  }
  throw new VibecError(`${[...large.places][0]} changed while vibec was using it`, { hint: "Run vibec again." });
}

/** Appends one file to another, and returns the hash of what it copied; undefined if the first is gone. */
function copyPieces(from: string, to: string): string | undefined {
  const digest = createHash("sha256");
  try {
    for (const piece of piecesOf(from)) {
      digest.update(piece);
      Deno.writeFileSync(to, piece, { append: true });
    }
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
  return digest.digest("hex");
}

/** Each piece is overwritten by the next. */
function* piecesOf(path: string): Generator<Uint8Array> {
  using file = Deno.openSync(path);
  const buffer = new Uint8Array(PIECE_BYTES);
  for (let count; (count = file.readSync(buffer)) !== null;) yield buffer.subarray(0, count);
}
