import type { PluginRead, ShownFiles } from "../protocol.ts";

/** The patched file system, for the other parts of the worker. */
export interface PatchedFiles {
  /** The file that is read in place of this one. */
  locate(file: string): string;
  /** Empty if the target is no path. */
  absolute(target: unknown): string;
  isWithin(file: string, folder: string): boolean;
  /** Patches each form of a function of `fs` and `Deno`. Where `answer` declines, the original gets a stand-in. */
  patch(name: string, answer: Answer): void;
  /** Reports reads, in place of those that `work` makes on the way. */
  readAs<T>(reads: PluginRead[], work: () => T): T;
}

type Call = (...args: unknown[]) => unknown;

/** Gives the work to do in place of the original function. */
type Answer = (target: unknown, options: unknown) => (() => unknown) | undefined;

/**
 * Leaves what a plugin may not read out of its folder listings, so that one that walks the project does not stumble
 * on `.git` or `.env`, and reads generated files from the tree's copy. Where a folder is granted entry by entry, it
 * also answers for the folder itself and for files missing from it. This is a convenience: the permissions are what
 * confines the plugin. A copy of the project could not do this, since grants name paths in the real one.
 *
 * It must run before anything imports `node:fs`, which fixes the named exports. Self-contained, for `moduleUrl`.
 */
export function patchFileSystem(
  shown: ShownFiles,
  onRead: (read: PluginRead) => void,
): PatchedFiles {
  const { process } = globalThis;
  const fs = process.getBuiltinModule("node:fs");
  const path = process.getBuiltinModule("node:path");
  const { fileURLToPath } = process.getBuiltinModule("node:url");
  const { readDirSync, lstatSync } = Deno;
  const hidden = new Set(shown.hidden);

  function absolute(target: unknown): string {
    if (target instanceof URL && target.protocol === "file:") return path.resolve(fileURLToPath(target));
    return typeof target === "string" ? path.resolve(target) : "";
  }

  const isWithin = (file: string, folder: string) => file === folder || file.startsWith(folder + path.sep);

  function locate(file: string): string {
    for (let at = file; at !== path.dirname(at); at = path.dirname(at)) {
      if (Object.hasOwn(shown.current, at)) return path.join(shown.current[at], path.relative(at, file));
    }
    return file;
  }

  let noting = true;

  function note(kind: PluginRead["kind"], target: unknown): void {
    if (noting) onRead({ kind, path: absolute(target) });
  }

  function readAs<T>(reads: PluginRead[], work: () => T): T {
    reads.forEach(onRead);
    noting = false;
    try {
      return work();
    } finally {
      noting = true;
    }
  }

  /** A path that may be read and gives the same answer: a folder for a folder, and nothing for a missing file. */
  function standIn(target: unknown): unknown {
    const file = absolute(target);
    if (file === "") return target;
    if (locate(file) !== file) return locate(file);
    if (shown.folders[file]) return isOnDisk(file) ? target : shown.copy;
    if (Deno.permissions.querySync({ name: "read", path: file }).state === "granted") return target;
    for (let at = file; at !== path.dirname(at) && !hidden.has(at); at = path.dirname(at)) {
      const entries = shown.folders[path.dirname(at)];
      if (!entries) continue;
      const exists = entries.some(({ name }) => name === path.basename(at));
      // The working copy never has a `.vibec`.
      return exists ? target : path.join(shown.copy, ".vibec", path.basename(file));
    }
    return target;
  }

  function isOnDisk(folder: string): boolean {
    try {
      return Boolean(lstatSync(folder));
    } catch {
      return false;
    }
  }

  /** Sorted, since the order of a folder on disk can depend on what it held before. */
  function entriesOf(target: unknown): Deno.DirEntry[] {
    note("listing", target);
    const entries = shown.folders[locate(absolute(target))] ?? readDirSync(standIn(target) as string);
    return [...entries].sort((a, b) => a.name < b.name ? -1 : 1);
  }

  function readdir(target: unknown, options: unknown): unknown[] {
    const { recursive, withFileTypes } = Object(options);
    const top = typeof target === "string" ? target : absolute(target);
    const found: unknown[] = [];
    const queue = [""];
    for (const below of queue) {
      const parentPath = below === "" ? top : path.join(top, below);
      for (const entry of entriesOf(parentPath)) {
        found.push(withFileTypes ? dirent(entry, parentPath) : path.join(below, entry.name));
        if (recursive && entry.isDirectory) queue.push(path.join(below, entry.name));
      }
    }
    return found;
  }

  function dirent({ name, isFile, isDirectory, isSymlink }: Deno.DirEntry, parentPath: string): object {
    const kinds = { isFile: () => isFile, isDirectory: () => isDirectory, isSymbolicLink: () => isSymlink };
    const methods = Object.assign(Object.create(fs.Dirent.prototype), kinds);
    return Object.assign(Object.create(methods), { name, parentPath });
  }

  function opendir(target: unknown, options: unknown): object {
    const entries = readdir(target, { ...Object(options), withFileTypes: true }).values();
    const readSync = () => entries.next().value ?? null;
    const later = (value: unknown, done?: Call) =>
      done ? queueMicrotask(() => done(null, value)) : Promise.resolve(value);
    return {
      path: target,
      readSync,
      read: (done?: Call) => later(readSync(), done),
      closeSync() {},
      close: (done?: Call) => later(undefined, done),
      [Symbol.dispose]() {},
      async *[Symbol.asyncIterator]() {
        yield* entries;
      },
    };
  }

  function wrap(owner: object, name: string, around: (original: Call, target: unknown, rest: unknown[]) => unknown) {
    const original = Reflect.get(owner, name) as Call | undefined;
    if (!original) return;
    const wrapper = (target: unknown, ...rest: unknown[]) => around(original, target, rest);
    // `util.promisify` looks for a symbol on some of these functions.
    Reflect.set(owner, name, Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(original)));
  }

  function patch(name: string, answer: Answer): void {
    const form = (owner: object, name: string, deliver: (work: () => unknown, done: Call) => unknown) =>
      wrap(owner, name, (original, target, rest) => {
        const work = answer(target, rest[0]);
        if (work) return deliver(work, rest.at(-1) as Call);
        // A write goes to the path that the plugin named, which is the one that a grant covers.
        return original(name.startsWith("open") && writes(rest[0]) ? target : standIn(target), ...rest);
      });
    for (const owner of [fs, Deno]) form(owner, `${name}Sync`, (work) => work());
    for (const owner of [fs.promises, Deno]) form(owner, name, (work) => Promise.try(work));
    form(fs, name, (work, done) => void Promise.try(work).then((value) => done(null, value), done));
  }

  function writes(mode: unknown): boolean {
    if (typeof mode === "string") return /[wa+]/.test(mode);
    return Boolean(typeof mode === "number" ? mode & 3 : Object(mode).write || Object(mode).append);
  }

  const isShown = (folder: string) => shown.folders[folder] || isWithin(folder, shown.copy);
  for (const [name, list] of Object.entries({ readdir, opendir })) {
    patch(name, (target, options) => {
      if (isShown(locate(absolute(target)))) return () => list(target, options);
      note(Object(options).recursive ? "tree" : "listing", target);
    });
  }
  wrap(Deno, "readDirSync", (_, target) => entriesOf(target).values());
  wrap(Deno, "readDir", async function* (_, target) {
    yield* entriesOf(target);
  });
  for (const name of ["readFile", "readTextFile", "open", "createReadStream"]) {
    patch(name, (target) => void note("content", target));
  }
  for (const name of ["stat", "lstat", "access"]) {
    patch(name, (target) => {
      note("existence", target);
      if (name !== "access") note("details", target);
      return undefined;
    });
  }
  for (const name of ["realpath", "realPath"]) {
    patch(name, (target) => {
      const file = absolute(target);
      note("existence", target);
      // The working copy has no links, so a path in it is its own real path.
      return standIn(target) === target ? undefined : () => fs.statSync(file) && file;
    });
  }
  wrap(fs, "existsSync", (original, target) => {
    note("existence", target);
    if (hidden.has(locate(absolute(target)))) return false;
    try {
      return original(standIn(target));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotCapable)) throw error;
      console.log(`vibec: existsSync says false, as the plugin may not read ${target}`);
      return false;
    }
  });
  return { locate, absolute, isWithin, patch, readAs };
}
