import type { View } from "../protocol.ts";

/** The view, for the other parts of the worker. */
export interface Shown {
  /** The file that is read in place of this one. */
  locate(file: string): string;
  /** Lists a folder as `readdirSync` does. */
  list(folder: unknown, options: unknown): unknown[];
  /** Replaces a function whose first argument is a path. */
  wrap(owner: object, name: string, around: (original: Call, target: unknown, rest: unknown[]) => unknown): void;
  /** Empty if the target is no path. */
  absolute(target: unknown): string;
  /** Whether an absolute path is `folder` or lies in it. */
  isWithin(file: string, folder: string): boolean;
}

type Call = (...args: unknown[]) => unknown;

/**
 * Leaves what a plugin may not read out of its folder listings, so that one that walks the project does not stumble
 * on `.git` or `.env`, and reads `output/current` from `workingDir`. Where a folder is granted only entry by entry, it
 * also answers for the folder itself and for files missing from it. This is a convenience: the permissions are what
 * confines the plugin.
 *
 * It must run before anything imports `node:fs`, which fixes the named exports. Self-contained, for `moduleUrl`.
 */
export function showView(view: View, workingDir: string): Shown {
  const { process } = globalThis;
  const fs = process.getBuiltinModule("node:fs");
  const path = process.getBuiltinModule("node:path");
  const { fileURLToPath } = process.getBuiltinModule("node:url");
  const { readDirSync, lstatSync } = Deno;
  const hidden = new Set(view.hidden);

  function absolute(target: unknown): string {
    if (target instanceof URL && target.protocol === "file:") return path.resolve(fileURLToPath(target));
    return typeof target === "string" ? path.resolve(target) : "";
  }

  const isWithin = (file: string, folder: string) => file === folder || file.startsWith(folder + path.sep);
  const mayRead = (file: string) => Deno.permissions.querySync({ name: "read", path: file }).state === "granted";

  function locate(file: string): string {
    const current = view.current.find((folder) => isWithin(file, folder));
    return current === undefined ? file : workingDir + file.slice(current.length);
  }

  /** Sorted, since the order of a folder on disk can depend on what it held before. */
  function entriesOf(target: unknown): Deno.DirEntry[] {
    const entries = view.folders[locate(absolute(target))] ?? readDirSync(standIn(target) as string);
    return [...entries].sort((a, b) => a.name < b.name ? -1 : 1);
  }

  function wrap(owner: object, name: string, around: (original: Call, target: unknown, rest: unknown[]) => unknown) {
    const original = Reflect.get(owner, name) as Call;
    const wrapper = (target: unknown, ...rest: unknown[]) => around(original, target, rest);
    // `util.promisify` looks for a symbol on some of these functions.
    Reflect.set(owner, name, Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(original)));
  }

  function listForNode(target: unknown, options: unknown): unknown[] {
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

  /** A path that may be read and gives the same answer: a folder for a folder, and nothing for a missing file. */
  function standIn(target: unknown): unknown {
    const file = absolute(target);
    if (file === "") return target;
    if (locate(file) !== file) return locate(file);
    if (view.folders[file]) return isOnDisk(file) ? target : workingDir;
    if (mayRead(file)) return target;
    for (let at = file; at !== path.dirname(at) && !hidden.has(at); at = path.dirname(at)) {
      const entries = view.folders[path.dirname(at)];
      if (!entries) continue;
      const exists = entries.some(({ name }) => name === path.basename(at));
      // The working copy never has a `.vibec`.
      return exists ? target : path.join(workingDir, ".vibec", path.basename(file));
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

  /** What `opendir` gives. */
  function openFolder(target: unknown, options: unknown): object {
    const entries = listForNode(target, { ...Object(options), withFileTypes: true }).values();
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

  const listing = (owner: object, name: string, list: (target: unknown, rest: unknown[]) => unknown) =>
    wrap(owner, name, (original, target, rest) => {
      const folder = locate(absolute(target));
      return view.folders[folder] || isWithin(folder, workingDir)
        ? list(target, rest)
        : original(standIn(target), ...rest);
    });
  listing(Deno, "readDirSync", (target) => entriesOf(target).values());
  listing(Deno, "readDir", async function* (target) {
    yield* entriesOf(target);
  });
  for (const [name, list] of [["readdir", listForNode], ["opendir", openFolder]] as const) {
    listing(fs, `${name}Sync`, (target, [options]) => list(target, options));
    listing(fs.promises, name, (target, [options]) => Promise.try(() => list(target, options)));
    listing(fs, name, (target, rest) => {
      const done = rest.at(-1) as Call;
      Promise.try(() => list(target, rest[0])).then((found) => done(null, found), done);
    });
  }

  const redirect = (original: Call, target: unknown, rest: unknown[]) => original(standIn(target), ...rest);
  for (const name of ["stat", "lstat", "readFile", "access"]) {
    wrap(fs, name, redirect);
    wrap(fs, `${name}Sync`, redirect);
    wrap(fs.promises, name, redirect);
  }
  for (const name of ["stat", "lstat", "readFile", "readTextFile"]) {
    wrap(Deno, name, redirect);
    wrap(Deno, `${name}Sync`, redirect);
  }

  /** A write goes to the path that the plugin named, which is the one that a grant covers. */
  function openForReading(original: Call, target: unknown, rest: unknown[]): unknown {
    const [mode] = rest;
    const { write, append } = Object(mode);
    const writes = typeof mode === "string"
      ? /[wa+]/.test(mode)
      : typeof mode === "number"
      ? mode & 3
      : write || append;
    const file = absolute(target);
    return original(writes || locate(file) === file ? target : locate(file), ...rest);
  }
  for (const name of ["open", "openSync", "createReadStream"]) wrap(fs, name, openForReading);
  wrap(fs.promises, "open", openForReading);
  wrap(Deno, "open", openForReading);
  wrap(Deno, "openSync", openForReading);

  /** The working copy has no links, so a path in it is its own real path. */
  function realPath(
    original: Call,
    target: unknown,
    rest: unknown[],
    answer: (find: () => string) => unknown,
  ): unknown {
    const file = absolute(target);
    const shownOnly = locate(file) !== file || (view.folders[file] && !isOnDisk(file));
    return shownOnly ? answer(() => fs.statSync(file) && file) : original(target, ...rest);
  }
  const atOnce = (original: Call, target: unknown, rest: unknown[]) =>
    realPath(original, target, rest, (find) => find());
  const promised = (original: Call, target: unknown, rest: unknown[]) =>
    realPath(original, target, rest, (find) => Promise.try(find));
  wrap(fs, "realpathSync", atOnce);
  wrap(Deno, "realPathSync", atOnce);
  wrap(fs.promises, "realpath", promised);
  wrap(Deno, "realPath", promised);

  wrap(fs, "existsSync", (original, target) => {
    if (hidden.has(locate(absolute(target)))) return false;
    try {
      return original(standIn(target));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotCapable)) throw error;
      console.log(`vibec: existsSync says false, as the plugin may not read ${target}`);
      return false;
    }
  });
  return { locate, list: listForNode, wrap, absolute, isWithin };
}
