import type { View } from "./plugin_protocol.ts";

/**
 * Leaves what a plugin may not read out of its folder listings, so that one that walks the project does not stumble
 * on `.git` or `.env`. Where a folder is granted only entry by entry, it also answers for the folder itself and for
 * files missing from it. This is a convenience: the permissions are what confines the plugin.
 *
 * It must run before anything imports `node:fs`, which fixes the named exports. Self-contained, for `moduleUrl`.
 */
export function showView(view: View, workingDir: string): void {
  type Call = (...args: unknown[]) => unknown;
  const { process } = globalThis;
  const fs = process.getBuiltinModule("node:fs");
  const path = process.getBuiltinModule("node:path");
  const { fileURLToPath } = process.getBuiltinModule("node:url");
  const { readDirSync } = Deno;
  const hidden = new Set(view.hidden);

  function absolute(target: unknown): string {
    if (target instanceof URL && target.protocol === "file:") return path.resolve(fileURLToPath(target));
    return typeof target === "string" ? path.resolve(target) : "";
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
      const entries = view.folders[absolute(parentPath)] ?? [...readDirSync(parentPath)];
      for (const entry of entries.toSorted((a, b) => a.name < b.name ? -1 : 1)) {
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
    if (file === "" || Deno.permissions.querySync({ name: "read", path: file }).state === "granted") return target;
    if (view.folders[file]) return workingDir;
    for (let at = file; at !== path.dirname(at) && !hidden.has(at); at = path.dirname(at)) {
      const entries = view.folders[path.dirname(at)];
      if (!entries) continue;
      const exists = entries.some(({ name }) => name === path.basename(at));
      // The working copy never has a `.vibec`.
      return exists ? target : path.join(workingDir, ".vibec", path.basename(file));
    }
    return target;
  }

  const listing = (owner: object, name: string, list: (target: unknown, rest: unknown[]) => unknown) =>
    wrap(owner, name, (original, target, rest) => {
      return view.folders[absolute(target)] ? list(target, rest) : original(standIn(target), ...rest);
    });
  listing(Deno, "readDirSync", (target) => view.folders[absolute(target)].values());
  listing(Deno, "readDir", async function* (target) {
    yield* view.folders[absolute(target)];
  });
  listing(fs, "readdirSync", (target, [options]) => listForNode(target, options));
  listing(fs.promises, "readdir", (target, [options]) => Promise.try(() => listForNode(target, options)));
  listing(fs, "readdir", (target, rest) => {
    const done = rest.at(-1) as Call;
    Promise.try(() => listForNode(target, rest[0])).then((found) => done(null, found), done);
  });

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
  wrap(fs, "existsSync", (original, target) => !hidden.has(absolute(target)) && original(standIn(target)));
}
