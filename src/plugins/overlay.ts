import { join } from "node:path";
import { loadIgnore } from "../base/ignore.ts";
import { isPrivate } from "../base/paths.ts";
import { Gitignore } from "../store/project/gitignore.ts";
import type { ShownFiles } from "./protocol.ts";

/** How the tree before a stage lies over the source of a project that is built in place. Paths are relative. */
export interface Overlay {
  tree: readonly string[];
  /** The files that are the tree's to decide, whether or not it has them at this stage. */
  taken: readonly string[];
  isIgnored(path: string, isFolder: boolean): boolean;
}

/** Tells what is no source: packages, and what git ignores. It remembers, since it is asked before every run. */
export async function ignoreRules(root: string): Promise<Overlay["isIgnored"]> {
  await loadIgnore();
  const [gitignore, known] = [new Gitignore(root), new Map<string, boolean>()];
  return (path, isFolder) => {
    if (!known.has(path)) known.set(path, /(^|\/)node_modules$/.test(path) || gitignore.ignores(path, { isFolder }));
    return known.get(path)!;
  };
}

/**
 * Sends reads of the taken files to the copy of the tree, and lists only source and that tree. Tests leave ignored
 * files behind and builds make folders, so neither is listed for its own sake.
 */
export function layOver(
  shown: ShownFiles,
  overlay: Overlay,
  { root, entriesOf }: { root: string; entriesOf: (folder: string) => Deno.DirEntry[] },
): void {
  const tree = new Set(overlay.tree);
  const taken = new Set([...tree, ...overlay.taken].filter((path) => !isPrivate(path)));
  const [treeFolders, takenFolders] = [namesByFolder(tree), namesByFolder(taken)];
  const own = new Set(shown.unlisted);

  /** `prefix` is empty or ends in `/`. Returns whether the folder holds source, and whether it holds anything untaken. */
  function visit(folder: string, prefix: string): { hasSource: boolean; hasRest: boolean } {
    const onDisk = new Map(entriesOf(folder).map((entry) => [entry.name.normalize("NFC"), entry]));
    const listed: Deno.DirEntry[] = [];
    const found = { hasSource: false, hasRest: false };
    for (const name of new Set([...onDisk.keys(), ...takenFolders.get(prefix) ?? []])) {
      const entry = onDisk.get(name);
      const [path, file] = [prefix + name, join(folder, entry?.name ?? name)];
      const holdsTaken = takenFolders.has(`${path}/`);
      let hasRest = entry !== undefined && !taken.has(path);
      let hasSource = hasRest && !own.has(file) && !overlay.isIgnored(path, entry!.isDirectory);
      if (hasRest && entry!.isDirectory && (hasSource || holdsTaken)) {
        const below = visit(file, `${path}/`);
        hasSource &&= below.hasSource;
        hasRest = below.hasRest || !holdsTaken;
      }
      if (!hasRest) shown.current[file] = join(shown.copy, path);
      else if (!hasSource) shown.unlisted.push(file);

      const [isFile, isDirectory] = [tree.has(path), treeFolders.has(`${path}/`)];
      if (hasSource) listed.push(entry!);
      else if (isFile || isDirectory) listed.push({ name, isFile, isDirectory, isSymlink: false });
      found.hasSource ||= hasSource;
      found.hasRest ||= hasRest;
    }
    if (takenFolders.has(prefix) || listed.length < onDisk.size) shown.folders[folder] = listed;
    return found;
  }

  visit(root, "");
}

/** For each folder above these files, with its `/`, the names in it that lead to them. */
function namesByFolder(paths: Iterable<string>): Map<string, Set<string>> {
  const folders = new Map<string, Set<string>>();
  for (const path of paths) {
    let prefix = "";
    for (const name of path.split("/")) {
      folders.set(prefix, (folders.get(prefix) ?? new Set<string>()).add(name));
      prefix += `${name}/`;
    }
  }
  return folders;
}
