import { dirname, posix, resolve, sep } from "node:path";
import { usageError } from "./errors.ts";
import { largeFileOf, writeData } from "./large_file.ts";
import { inMib } from "./limits.ts";
import { byCodeUnit } from "./paths.ts";
import { syncFile, syncFolder, syncLater } from "./sync.ts";

// Paths here are absolute and use `/` on every system. Outside Windows, a backslash is part of a name.

/** `path` if it is absolute, else `path` under `folder`; without `.` and `..`. */
export function resolveFrom(folder: string, path: string): string {
  return withSlashes(resolve(folder, path));
}

/** A path that the system gave, with `/` for its separator. */
export function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** `path` relative to `folder`: empty for the folder itself, undefined if it lies outside. */
export function within(folder: string, path: string): string | undefined {
  const isInside = path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/");
  return isInside ? path.slice(folder.length + 1) : undefined;
}

/** The absolute path of something that exists, through every link. */
export function realFolder(path: string): string {
  return withSlashes(Deno.realPathSync(path));
}

function unlessAbsent<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    const { NotFound, NotADirectory, IsADirectory, FilesystemLoop } = Deno.errors;
    if ([NotFound, NotADirectory, IsADirectory, FilesystemLoop].some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}

/** Undefined if there is no file at the path. */
export function readBytes(path: string): Uint8Array | undefined {
  return unlessAbsent(() => Deno.readFileSync(path));
}

/** Like `readBytes`, but a file of more than `limit` bytes is refused unread. */
export function readAtMost(path: string, limit: number): Uint8Array | undefined {
  const info = statOf(path);
  if (info && info.size > limit) {
    throw usageError(
      `cannot read ${path}: it is over the limit of ${inMib(limit)}`,
      "Check that it is the right file, and take out what does not belong in it.",
    );
  }
  return info && readBytes(path);
}

/** Undefined if there is no file at the path. */
export function readUtf8(path: string): string | undefined {
  return unlessAbsent(() => Deno.readTextFileSync(path));
}

/** Follows links. Undefined if nothing is there. */
export function statOf(path: string): Deno.FileInfo | undefined {
  return unlessAbsent(() => Deno.statSync(path));
}

/** Follows links. */
export function kindOf(path: string): "file" | "folder" | undefined {
  const info = statOf(path);
  return info?.isFile ? "file" : info?.isDirectory ? "folder" : undefined;
}

/** Does not follow a link. Undefined if nothing is there. */
export function linkStatOf(path: string): Deno.FileInfo | undefined {
  return unlessAbsent(() => Deno.lstatSync(path));
}

/** What a folder holds, sorted; nothing if it does not exist. */
export function listFolder(path: string): Deno.DirEntry[] {
  return unlessAbsent(() => [...Deno.readDirSync(path)])?.sort((a, b) => byCodeUnit(a.name, b.name)) ?? [];
}

/**
 * The files and links below a folder, by relative path. Links are not followed, nor is what `skip` names entered.
 * `start`, which ends in `/`, keeps to a part of it.
 */
export function walk(
  folder: string,
  skip: (path: string, entry: Deno.DirEntry, siblings: readonly Deno.DirEntry[]) => boolean = () => false,
  start = "",
): string[] {
  const found: string[] = [];
  const visit = (prefix: string): void => {
    const entries = listFolder(`${folder}/${prefix}`);
    for (const entry of entries) {
      const path = prefix + entry.name;
      if (skip(path, entry, entries)) continue;
      if (entry.isDirectory) visit(`${path}/`);
      else found.push(path);
    }
  };
  visit(start);
  return found;
}

export interface WriteOptions {
  mode?: number;
  /** Its time of modification, in place of the clock's. */
  time?: Date;
  temporary?: string;
  /** When it is made to survive a power cut: before the write returns, or by `syncPending`. By default, never. */
  sync?: "now" | "later";
}

/** Writes elsewhere, then renames, so that `path` is never seen half-written. Folders are made as needed. */
export function writeAtomically(
  path: string,
  data: Uint8Array | string,
  { mode, time, temporary = `${path}.${crypto.randomUUID()}.tmp`, sync }: WriteOptions = {},
): void {
  // A folder that is new must itself be entered in the one above.
  const folders = [dirname(path)];
  for (let top = folders[0]; sync && !statOf(top) && top !== dirname(top);) folders.push(top = dirname(top));
  Deno.mkdirSync(dirname(path), { recursive: true });
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  try {
    writeData(temporary, bytes, { createNew: true, mode });
    if (time) Deno.utimeSync(temporary, time, time);
    if (sync === "now") syncFile(temporary);
    Deno.renameSync(temporary, path);
  } catch (error) {
    removeFile(temporary);
    throw error;
  }
  largeFileOf(bytes)?.places.add(path);
  if (sync === "now") folders.forEach(syncFolder);
  if (sync === "later") syncLater(path, folders);
}

export function removeFile(path: string): void {
  unlessAbsent(() => Deno.removeSync(path));
}

/**
 * Removes a file, and then each folder above it that is left empty, up to but without `top`. A folder that has taken
 * the file's place stays, and so does a file that has taken a folder's.
 */
export function removeAndPrune(top: string, path: string): void {
  if (!linkStatOf(`${top}/${path}`)?.isDirectory) removeFile(`${top}/${path}`);
  for (let folder = dirname(posix.normalize(path)); folder !== "."; folder = dirname(folder)) {
    const place = `${top}/${folder}`;
    const info = linkStatOf(place);
    if (info && !(info.isDirectory && Deno.readDirSync(place)[Symbol.iterator]().next().done)) break;
    removeFile(place);
  }
}

/** Removes the folders at and below a path that hold no file. */
export function removeEmptyFolders(path: string): void {
  if (!linkStatOf(path)?.isDirectory) return;
  for (const { name, isDirectory } of listFolder(path)) if (isDirectory) removeEmptyFolders(`${path}/${name}`);
  if (listFolder(path).length === 0) removeFile(path);
}
