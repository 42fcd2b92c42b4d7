// vibec may have no grant to read beyond the project, and must neither ask for one nor fail for the lack of it.
import { basename, dirname } from "node:path";
import { linkStatOf, listFolder, realFolder, resolveFrom } from "../../base/disk.ts";

export function exists(path: string): boolean {
  return ifAllowed(path, linkStatOf) !== undefined;
}

export function entriesOf(folder: string): Deno.DirEntry[] {
  return ifAllowed(folder, listFolder) ?? [];
}

/** Where a path leads, as far as that can be found out. Its end need not exist. */
export function real(path: string): string {
  return ifAllowed(path, realFolder) ?? (path === "/" ? path : resolveFrom(real(dirname(path)), basename(path)));
}

function ifAllowed<T>(path: string, read: (path: string) => T): T | undefined {
  try {
    return Deno.permissions.querySync({ name: "read", path }).state === "granted" ? read(path) : undefined;
  } catch {
    return undefined;
  }
}
