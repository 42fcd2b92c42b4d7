import { join, relative, sep } from "node:path";
import { isPrivate } from "../base/paths.ts";
import { LEDGER_FILE } from "../store/ledger.ts";
import { type AllowedFiles, isWithin, type Lister, realPath } from "./allowed_files.ts";
import { layOver, type Overlay } from "./overlay.ts";
import type { ShownFiles } from "./protocol.ts";

/** The absolute paths of the folders that a build writes in. */
export interface BuildFolders {
  output: string;
  cache: string;
}

const RECORDS = ["stacks", LEDGER_FILE, ".vibec.tmp"];

/**
 * What a plugin is shown of the files that it may read. It is the same before and after a build, or each build would
 * make itself stale: the output folder is always there, its `current` is the tree before the stage, and vibec's
 * records are not listed. In place, `overlay` puts that tree over the source instead. `roots` are the
 * spellings of the project folder.
 */
export function filesToShow(
  allowed: AllowedFiles,
  built: BuildFolders,
  { roots, list, copy, overlay }: { roots: string[]; list: Lister; copy: string; overlay?: Overlay },
): ShownFiles {
  const folders = { ...allowed.folders };
  const spellings = (path: string): string[] => {
    const inProject = roots.filter((root) => isWithin(path, root)).map((root) => relative(root, path));
    return [...new Set([path, realPath(path), ...roots.flatMap((root) => inProject.map((rest) => join(root, rest)))])];
  };
  const outputs = spellings(built.output);
  const current = outputs.map((output) => join(output, "current"));
  const records = outputs.flatMap((output) => RECORDS.map((name) => join(output, name)));
  const caches = spellings(built.cache).filter((cache) => ![...roots, ...outputs].some((own) => isWithin(own, cache)));
  const unlisted = [...records, ...caches];

  function entriesOf(folder: string): Deno.DirEntry[] {
    try {
      return folders[folder] ?? list(folder);
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      return [];
    }
  }

  if (overlay) {
    const shown: ShownFiles = { folders, hidden: allowed.hidden, copy, current: {}, unlisted: [...outputs, ...caches] };
    for (const root of roots) layOver(shown, overlay, { root, entriesOf });
    return shown;
  }
  for (const root of roots) {
    for (const target of [...current, ...unlisted].filter((path) => isWithin(path, root))) {
      let folder = root;
      for (const name of relative(root, target).split(sep)) {
        const path = join(folder, name);
        const entries = entriesOf(folder);
        const shown = !isPrivate(name) && !allowed.hidden.includes(path) && !unlisted.includes(path);
        const entry = entries.find((entry) => entry.name === name) ??
          { name, isDirectory: true, isFile: false, isSymlink: false };
        folders[folder] = [...entries.filter((other) => other !== entry), ...(shown ? [entry] : [])];
        if (!shown) break;
        folder = path;
      }
    }
  }
  const fromCopy = Object.fromEntries(current.map((folder) => [folder, copy]));
  return { folders, hidden: allowed.hidden, copy, current: fromCopy, unlisted };
}
