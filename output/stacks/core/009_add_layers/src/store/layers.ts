// Model-written from stacks/core/009_add_layers.md; docs/bootstrap.md says how to change it.

import type { Content, Files } from "./content.ts";

/**
 * The base layer and each stage's files, from which the merged tree before any stage can be read. The last writer of
 * a file wins.
 */
export class Layers {
  readonly #base: Files;
  readonly #stages = new Map<number, Files>();
  // Each path's stages stay in ascending order, so that a lookup is a binary search.
  readonly #holders = new Map<string, number[]>();
  // Never shrinks, because a folder counts even after its files are gone.
  readonly #folders = new Set<string>();
  // Holds only the stages that delete something, so that searching them all stays cheap.
  readonly #deletions = new Map<number, readonly string[]>();

  constructor(base: Files) {
    this.#base = base;
    for (const path of base.keys()) this.#addFolders(path);
  }

  /** Gives the stage at `index` these files, and these files or folders to delete, in place of all that it had. */
  set(index: number, files: Files, deleted: readonly string[] = []): void {
    const previous = this.#stages.get(index);
    if (previous !== undefined) {
      for (const path of previous.keys()) this.#removeHolder(path, index);
    }
    this.#stages.set(index, files);
    this.#deletions.delete(index);
    if (deleted.length > 0) this.#deletions.set(index, deleted.map(dropFinalSlash));
    for (const path of files.keys()) {
      this.#addHolder(path, index);
      this.#addFolders(path);
    }
  }

  /** The last stage before `index` that holds the path. A file that is deleted, or that only the base has, has none. */
  writer(path: string, index: number = Infinity): number | undefined {
    const holders = this.#holders.get(path);
    if (holders === undefined) return undefined;
    const count = countBelow(holders, index);
    if (count === 0) return undefined;
    const writer = holders[count - 1];
    const deleter = this.deleter(path, index);
    if (deleter !== undefined && deleter > writer) return undefined;
    return writer;
  }

  /** The last stage before `index` that deletes the path or a folder that it lies in. */
  deleter(path: string, index: number = Infinity): number | undefined {
    let last: number | undefined;
    for (const [stage, deleted] of this.#deletions) {
      if (stage >= index || !covers(deleted, path)) continue;
      if (last === undefined || stage > last) last = stage;
    }
    return last;
  }

  /** The file as it stands before the stage at `index`: its last writer's, or else the base's, unless it is deleted. */
  get(path: string, index: number = Infinity): Content | undefined {
    const writer = this.writer(path, index);
    if (writer === undefined) return this.deleter(path, index) === undefined ? this.#base.get(path) : undefined;
    return this.#stages.get(writer)?.get(path);
  }

  /** A new map of every file as it stands before the stage at `index`, which the caller may change. */
  tree(index: number = Infinity): Map<string, Content> {
    const tree = new Map(this.#base);
    const earlier = [...this.#stages].filter(([stage]) => stage < index);
    earlier.sort(([a], [b]) => a - b);
    for (const [stage, files] of earlier) {
      const deleted = this.#deletions.get(stage);
      if (deleted !== undefined) removeCovered(tree, deleted);
      for (const [path, content] of files) tree.set(path, content);
    }
    return tree;
  }

  /** Whether any layer, the base included, holds or has ever held a file below the path, at any depth. */
  mayBeFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  #addHolder(path: string, index: number): void {
    const holders = this.#holders.get(path) ?? [];
    holders.splice(countBelow(holders, index), 0, index);
    this.#holders.set(path, holders);
  }

  #removeHolder(path: string, index: number): void {
    const holders = this.#holders.get(path);
    if (holders === undefined) return;
    holders.splice(countBelow(holders, index), 1);
    if (holders.length === 0) this.#holders.delete(path);
  }

  #addFolders(path: string): void {
    let slash = path.indexOf("/");
    while (slash !== -1) {
      this.#folders.add(path.slice(0, slash));
      slash = path.indexOf("/", slash + 1);
    }
  }
}

function dropFinalSlash(entry: string): string {
  return entry.endsWith("/") ? entry.slice(0, -1) : entry;
}

function covers(deleted: readonly string[], path: string): boolean {
  return deleted.some((entry) => path === entry || path.startsWith(`${entry}/`));
}

function removeCovered(tree: Map<string, Content>, deleted: readonly string[]): void {
  for (const path of tree.keys()) {
    if (covers(deleted, path)) tree.delete(path);
  }
}

function countBelow(ascending: readonly number[], limit: number): number {
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (ascending[middle] < limit) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}
