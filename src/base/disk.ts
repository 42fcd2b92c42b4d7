import { dirname, resolve, sep } from "node:path";
import { byCodeUnit, normalizePath } from "./paths.ts";

// Paths here are absolute and use `/` on every system.

/** `path` if it is absolute, else `path` under `folder`; without `.` and `..`. */
export function resolveFrom(folder: string, path: string): string {
  // vibec.json may have been written on Windows. In `folder`, which the system named, a backslash is a character.
  return withSlashes(resolve(folder, path.replaceAll("\\", "/")));
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** `path` relative to `folder`: empty for the folder itself, undefined if it lies outside. */
export function within(folder: string, path: string): string | undefined {
  return `${path}/`.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined;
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

/** The files and links below a folder, by relative path. Links are not followed, nor is what `skip` names entered. */
export function walk(folder: string, skip: (path: string) => boolean = () => false): string[] {
  const below = (prefix: string): string[] =>
    listFolder(`${folder}/${prefix}`).flatMap(({ name, isDirectory }) => {
      const path = prefix + name;
      return skip(path) ? [] : isDirectory ? below(`${path}/`) : [path];
    });
  return below("");
}

/** Writes elsewhere, then renames, so that `path` is never seen half-written. Folders are made as needed. */
export function writeAtomically(
  path: string,
  data: Uint8Array | string,
  { mode, temporary = `${path}.${crypto.randomUUID()}.tmp` }: { mode?: number; temporary?: string } = {},
): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  try {
    const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
    Deno.writeFileSync(temporary, bytes, { createNew: true, mode });
    Deno.renameSync(temporary, path);
  } catch (error) {
    removeFile(temporary);
    throw error;
  }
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
  for (let folder = dirname(normalizePath(path)); folder !== "."; folder = dirname(folder)) {
    const place = `${top}/${folder}`;
    const info = linkStatOf(place);
    if (info && !(info.isDirectory && Deno.readDirSync(place)[Symbol.iterator]().next().done)) break;
    removeFile(place);
  }
}
