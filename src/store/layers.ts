import type { Content, Files } from "./content.ts";
import { parentOf } from "./disk.ts";

/** The base layer and each stage's files, from which the merged tree before any stage can be read. */
export class Layers {
  readonly #base: Files;
  readonly #stages: (Files | undefined)[] = [];
  /** By path, the stages that hold it, in order. */
  readonly #writers = new Map<string, number[]>();
  readonly #folders = new Set<string>();

  constructor(base: Files) {
    this.#base = base;
    for (const path of base.keys()) this.#noteFolders(path);
  }

  /** Gives the stage at `index` these files in place of those it had. */
  set(index: number, files: Files): void {
    for (const path of this.#stages[index]?.keys() ?? []) {
      this.#writers.set(path, this.#writers.get(path)!.filter((writer) => writer !== index));
    }
    this.#stages[index] = files;
    for (const path of files.keys()) {
      const writers = this.#writers.get(path) ?? [];
      writers.splice(writers.findLastIndex((writer) => writer < index) + 1, 0, index);
      this.#writers.set(path, writers);
      this.#noteFolders(path);
    }
  }

  /** The last stage before `index` that holds the file. */
  writer(path: string, index: number = Infinity): number | undefined {
    return this.#writers.get(path)?.findLast((writer) => writer < index);
  }

  /** The file as it stands before the stage at `index`. */
  get(path: string, index: number = Infinity): Content | undefined {
    const writer = this.writer(path, index);
    return writer === undefined ? this.#base.get(path) : this.#stages[writer]!.get(path);
  }

  /** False if no layer has ever held a file under this path. */
  mayBeFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  /** The merged tree as it stands before the stage at `index`; by default, after them all. */
  tree(index: number = Infinity): Map<string, Content> {
    const tree = new Map(this.#base);
    for (const files of this.#stages.slice(0, index)) files?.forEach((content, path) => tree.set(path, content));
    return tree;
  }

  #noteFolders(path: string): void {
    for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) this.#folders.add(folder);
  }
}
