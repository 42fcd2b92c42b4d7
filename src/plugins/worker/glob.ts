import type { Dirent } from "node:fs";
import type { ShownFiles } from "../protocol.ts";
import type { PatchedFiles } from "./file_system.ts";

/**
 * Makes `fs.glob` agree with the patched listings. It reads folders past them, so what it found of the build's own
 * files is dropped, and the tree before the stage is matched in their place. Self-contained, for `moduleUrl`.
 */
export function patchGlob(shown: ShownFiles, { locate, absolute, isWithin, patch, readAs }: PatchedFiles): void {
  type Options = { cwd?: unknown; withFileTypes?: boolean; exclude?: string[] | ((entry: unknown) => boolean) };
  const fs = globalThis.process.getBuiltinModule("node:fs");
  const path = globalThis.process.getBuiltinModule("node:path");
  const search = fs.globSync as (patterns: unknown, options: Options) => (string | Dirent)[];
  const pathOf = (entry: string | Dirent) =>
    typeof entry === "string" ? entry : path.join(entry.parentPath, entry.name);

  function glob(patterns: unknown, given: unknown): (string | Dirent)[] {
    const options: Options = typeof given === "object" ? { ...given } : {};
    const cwd = absolute(options.cwd ?? ".");
    const found = new Map<string, string | Dirent>();
    const copied = Object.keys(shown.current);
    const leftOut = [...copied, ...shown.unlisted, ...shown.hidden].filter((folder) => !isWithin(cwd, folder));
    for (const entry of search(patterns, { ...options, cwd: locate(cwd) })) {
      const file = path.resolve(locate(cwd), pathOf(entry));
      if (!leftOut.some((folder) => isWithin(file, folder))) found.set(file, entry);
    }

    const { exclude = [], withFileTypes } = options;
    const matches = (file: string, among: string[]) =>
      among.some((pattern) =>
        path.matchesGlob(path.isAbsolute(pattern) ? file : path.relative(cwd, file), path.normalize(pattern))
      );
    function add(entry: Dirent, current: string): void {
      const file = pathOf(entry);
      if (!isWithin(file, current) && !isWithin(current, file)) return;
      const name = path.relative(cwd, file);
      if (Array.isArray(exclude) ? matches(file, exclude) : exclude(withFileTypes ? entry : name)) return;
      const pattern = ([patterns].flat() as string[]).find((pattern) => matches(file, [pattern]));
      if (pattern !== undefined) found.set(file, withFileTypes ? entry : path.isAbsolute(pattern) ? file : name);
      if (entry.isDirectory()) addBelow(file, current);
    }
    function addBelow(folder: string, current: string): void {
      for (const entry of fs.readdirSync(folder, { withFileTypes: true })) add(entry, current);
    }
    for (const current of locate(cwd) === cwd ? copied : []) {
      let top = cwd;
      while (!isWithin(current, top) && top !== path.dirname(top)) top = path.dirname(top);
      if (isWithin(current, top) && shown.folders[top]) addBelow(top, current);
    }
    return [...found].sort(([a], [b]) => a < b ? -1 : 1).map(([, entry]) => entry);
  }

  function notedGlob(patterns: unknown, options: unknown): (string | Dirent)[] {
    const path = absolute(Object(options).cwd ?? ".");
    const reads = [patterns].flat().map((pattern) => ({ kind: "glob" as const, path, pattern: String(pattern) }));
    return readAs(reads, () => glob(patterns, options));
  }

  patch("glob", (patterns, options) => () => notedGlob(patterns, options));
  Reflect.set(fs.promises, "glob", async function* (patterns: unknown, options: unknown) {
    yield* notedGlob(patterns, options);
  });
}
