import { fstatSync, globSync } from "node:fs";
import { kindOf, listFolder, resolveFrom, statOf, walk, within } from "../../base/disk.ts";
import { messageOf } from "../../base/errors.ts";
import { isPrivate } from "../../base/paths.ts";
import { realPath } from "../../plugins/allowed_files.ts";
import type { PluginRead } from "../../plugins/protocol.ts";
import type { PluginReading } from "../../plugins/runner.ts";
import { hashText } from "../../store/content.ts";
import type { Snapshot } from "../../store/project/snapshot.ts";
import { replacedPaths, type Scope, SCRATCH } from "./scope.ts";

type HashFile = (file: string) => string | undefined;

interface Watched extends PluginRead {
  /** What it was when last seen. */
  state: string | undefined;
  /** By `readerOf`. */
  readers: Set<string>;
  /** The number of the last build that read it. */
  build: number;
}

/** Names one plugin at one stage, since a plugin may read other files for each. */
export function readerOf(plugin: string, stageNumber: number): string {
  return `${stageNumber} ${plugin}`;
}

/** The files and folders that dynamic plugins have looked at, which are known only once they have run. */
export class PluginReads {
  /** By `readerOf`, how often what it read has changed. Unlike a hash, this stays the same as more reads are learnt. */
  readonly changes = new Map<string, number>();
  readonly #watched = new Map<string, Watched>();
  readonly #hashFile: HashFile;
  #isBuilt: (path: string) => boolean = () => false;
  #holdsBuilt: (path: string) => boolean = () => false;
  #build = 0;

  constructor(hashFile: HashFile) {
    this.#hashFile = hashFile;
  }

  /** The states as last accepted. The keys are for `pathOf` and `accept`. */
  get seen(): Snapshot {
    return new Map([...this.#watched].map(([key, { state }]) => [key, state]));
  }

  /** The states now. */
  look(keys: Iterable<string> = this.#watched.keys()): Snapshot {
    return new Map([...keys].map((key) => [key, this.#stateOf(this.#watched.get(key)!)]));
  }

  /** The path behind a key. Any other text is returned as it is. */
  pathOf(key: string): string {
    const read = this.#watched.get(key);
    return read ? resolveFrom(read.path, read.pattern ?? ".") : key;
  }

  /** Takes a state for the known one, without counting a change. False if the key is not one of these. */
  accept(key: string, state: string | undefined): boolean {
    const read = this.#watched.get(key);
    if (read) read.state = state;
    return read !== undefined;
  }

  /** Accepts the states now, and counts the changes. */
  refresh(): void {
    for (const read of this.#watched.values()) {
      const [before, now] = [read.state, this.#stateOf(read)];
      read.state = now;
      // A plugin that walks the project asks for every file's details, seldom for more than its kind. That is reason
      // to build, which is free if its text is the same, but not to cancel a call or to ask again.
      if (before === now || read.kind === "details") continue;
      for (const reader of read.readers) this.changes.set(reader, (this.changes.get(reader) ?? 0) + 1);
    }
  }

  startBuild(scope: Scope): void {
    this.#build++;
    const { root, output, cache } = scope.folders;
    // The originals among these are watched anyway.
    const replaced = new Set(replacedPaths(scope).map((path) => resolveFrom(root, path)));
    const built = [output, cache, `${root}/.vibec`, ...replaced].flatMap((folder) => [folder, realPath(folder)]);
    this.#isBuilt = (path) => built.some((folder) => within(folder, path) !== undefined);
    this.#holdsBuilt = (path) => built.some((folder) => within(path, folder) !== undefined);
  }

  /** Call after a build in which every plugin has run. */
  forgetUnread(): void {
    for (const [key, { build }] of this.#watched) if (build < this.#build) this.#watched.delete(key);
  }

  add({ plugin, stageNumber, started, reads }: PluginReading): void {
    for (const { kind, pattern, path: spelt } of reads) {
      const path = resolveFrom(spelt, ".");
      const key = JSON.stringify([kind, path, pattern]);
      let read = this.#watched.get(key);
      if (!read) {
        if (this.#isBuilt(path) || this.#isBuilt(realPath(path)) || isOwnLog(path)) continue;
        // A plugin is shown the folders above the output even before they exist.
        if (this.#holdsBuilt(path) && (kind === "existence" || kind === "details")) continue;
        // What was saved while the plugin ran may have come too late for it.
        const missed = kind !== "existence" && !this.#holdsBuilt(path) && changedSince(path, started);
        const state = missed ? "unknown" : this.#stateOf({ kind, path, pattern });
        this.#watched.set(key, read = { kind, path, pattern, state, readers: new Set(), build: 0 });
      }
      read.build = this.#build;
      read.readers.add(readerOf(plugin, stageNumber));
    }
  }

  #stateOf({ kind, path, pattern }: PluginRead): string | undefined {
    const isLeftOut = (name: string): boolean =>
      isPrivate(name) || SCRATCH.test(name) || this.#isBuilt(resolveFrom(path, name));
    const hashNames = (names: string[]): string =>
      hashText(
        names.filter((name) => !isLeftOut(name) && !this.#holdsBuilt(resolveFrom(path, name))).sort().join("\0"),
      );
    try {
      if (kind === "existence") return kindOf(path);
      if (kind === "content" || kind === "details") return this.#hashFile(path) ?? kindOf(path);
      if (kind === "glob") return hashNames(globSync(pattern!, { cwd: path }));
      if (kindOf(path) !== "folder" && !this.#holdsBuilt(path)) return undefined;
      return hashNames(kind === "tree" ? walk(path, isLeftOut) : listFolder(path).map(({ name }) => name));
    } catch (error) {
      return messageOf(error);
    }
  }
}

function changedSince(path: string, time: number): boolean {
  try {
    const changed = statOf(path)?.ctime?.getTime() ?? 0;
    return changed > time && changed <= Date.now();
  } catch {
    return false;
  }
}

/** Whether vibec's output is redirected to this file, as to `nohup.out`. Each build would then start the next. */
function isOwnLog(path: string): boolean {
  try {
    const file = statOf(path);
    return [1, 2].map((stream) => fstatSync(stream)).some(({ dev, ino }) =>
      ino && file?.ino === ino && file.dev === dev
    );
  } catch {
    return false;
  }
}
