import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import { isPrivate } from "../base/paths.ts";
import type { ShownFiles } from "./protocol.ts";

/** The files that a plugin can allowed: all under `roots`, but for `hidden`. */
export interface AllowedFiles extends Pick<ShownFiles, "folders" | "hidden"> {
  roots: string[];
}

/** Lists a folder. */
export type Lister = (folder: string) => Deno.DirEntry[];

/** A change within the same tick of a file system's clock leaves a folder's time as it was. */
const SETTLED_MS = 3000;

/** A lister that reads a folder again only if it has changed: a project is walked before every plugin's run. */
export function createLister(): Lister {
  const known = new Map<string, { stamp: string; entries: Deno.DirEntry[] }>();
  return (folder) => {
    const { ino, mtime, ctime } = Deno.statSync(folder);
    const changed = Math.max(mtime?.getTime() ?? Infinity, ctime?.getTime() ?? 0);
    const stamp = `${ino} ${changed}`;
    const last = known.get(folder);
    if (last?.stamp === stamp) return last.entries;
    const entries = [...Deno.readDirSync(folder)];
    if (Date.now() - changed > SETTLED_MS) known.set(folder, { stamp, entries });
    return entries;
  };
}

/** Whether `path` is `folder` or lies in it. */
export function isWithin(path: string, folder: string): boolean {
  const below = relative(folder, path);
  return below !== ".." && !below.startsWith(`..${sep}`) && !isAbsolute(below);
}

/** Whether an absolute path lies under one of `roots`, with nothing hidden on the way. */
export function isOpen(path: string, roots: string[], hidden: ReadonlySet<string>): boolean {
  return !hidden.has(path) &&
    (roots.includes(path) || (path !== dirname(path) && isOpen(dirname(path), roots, hidden)));
}

/** The path with links followed, as far as it exists. */
export function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : join(realPath(parent), basename(path));
  }
}

/**
 * Finds what must be hidden under `roots`: private names, `secretFiles`, and links that lead to those or elsewhere.
 * Deno checks a path as it is spelt, so a link that is not denied would read through to anything. A root that lies
 * in something hidden stays readable, which is how `.git/HEAD` can be granted.
 */
export function findAllowedFiles(roots: string[], secretFiles: readonly string[], list: Lister): AllowedFiles {
  const secrets = new Set(secretFiles.map(realPath));
  const listed = new Map<string, { real: string; entries: Deno.DirEntry[] }>();
  const hidden = new Set<string>();
  const links: string[] = [];

  function walk(folder: string, real: string): void {
    if (listed.has(folder)) return;
    let entries: Deno.DirEntry[];
    try {
      entries = list(folder);
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      const nothingBelow = error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
      if (!nothingBelow) hidden.add(folder);
      return;
    }
    listed.set(folder, { real, entries });
    for (const { name, isDirectory, isSymlink } of entries) {
      const hide = isPrivate(name);
      if (!hide && !isDirectory && !isSymlink) continue;
      const path = join(folder, name);
      if (roots.includes(path)) continue;
      if (hide) hidden.add(path);
      else if (isSymlink) links.push(path);
      else walk(path, join(real, name));
      // The file that a `.env` links to holds the secrets under another name.
      if (isSymlink && /^\.env/i.test(name)) secrets.add(realPath(path));
    }
  }

  for (const root of roots) walk(root, realPath(root));
  for (const secret of secrets) {
    const parent = dirname(secret);
    for (const [folder, { real }] of listed) if (real === parent) hidden.add(join(folder, relative(real, secret)));
  }
  for (const root of roots) if (secrets.has(realPath(root))) hidden.add(root);

  const mixed = new Set<string>();
  const markAbove = (path: string) => {
    for (let at = dirname(path); listed.has(at) && !mixed.has(at); at = dirname(at)) mixed.add(at);
  };
  hidden.forEach(markAbove);

  // Through a link to a folder, what is hidden there has another name. Hiding one link can thus condemn the next.
  const targets = new Map(links.map((link) => [link, realPath(link)]));
  for (let before = -1; before !== hidden.size;) {
    before = hidden.size;
    for (const [link, target] of targets) {
      const dangling = target === link || targets.has(target);
      if (!dangling && isOpen(target, roots, hidden) && !mixed.has(target)) continue;
      hidden.add(link);
      markAbove(link);
    }
  }

  const visible = (folder: string) => listed.get(folder)!.entries.filter(({ name }) => !hidden.has(join(folder, name)));
  return {
    roots: roots.filter((root) => !hidden.has(root)),
    hidden: [...hidden].sort(),
    folders: Object.fromEntries([...mixed].map((folder) => [folder, visible(folder)])),
  };
}

/** The same files as grants alone, for a worker: its permissions cannot deny a part of what they allow. */
export function withoutDenials({ roots, folders }: AllowedFiles): string[] {
  const parts = (path: string): string[] => folders[path]?.flatMap(({ name }) => parts(join(path, name))) ?? [path];
  return roots.flatMap(parts);
}
