// Model-written from stacks/core/010_add_cache.md; docs/bootstrap.md says how to change it.

import { dirname } from "node:path";
import { readUtf8, writeAtomically } from "../base/disk.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import { syncFile, syncFolder } from "../base/sync.ts";

const HEADER = "vibec journal 1";
const TREE = "current/";
const HASH_LENGTH = 64;

/** What this machine's builds put in an output folder, so that what a killed build left can be told from a hand edit. */
export class Journal {
  readonly #path: string;
  // The working tree is kept apart and by path, so that its many lookups join and cut no strings.
  readonly #tree = new Map<string, readonly string[]>();
  readonly #others = new Map<string, readonly string[]>();
  #text = "";
  #unsynced: "file" | "file and folder" | undefined;
  // Undefined with no file, and once the lines that were read may not be all there is.
  #linesRead: number | undefined;

  constructor(path: string) {
    this.#path = path;
    const text = readUtf8(path);
    if (!text?.startsWith(`${HEADER}\n`)) return;
    this.#text = text;
    const lines = text.slice(HEADER.length + 1).split("\n");
    this.#linesRead = lines.length;
    for (const line of lines) {
      if (line[HASH_LENGTH] !== " ") continue;
      const place = line.slice(HASH_LENGTH + 1);
      // Every build may read 100,000 places, so for speed only those that could climb out of the folder are checked.
      if (place.includes("..") && outputProblem(normalizePath(place)) !== undefined) continue;
      this.#add(place, line.slice(0, HASH_LENGTH));
    }
  }

  /** What was written at a place, oldest first. The array never changes afterwards. */
  hashes(place: string): readonly string[] {
    const [map, key] = this.#locate(place);
    return map.get(key) ?? [];
  }

  hasInTree(path: string, hash: string): boolean {
    return this.#tree.get(path)?.includes(hash) ?? false;
  }

  /** The known places under a folder, relative to it, in the order in which they became known. */
  under(folder: "current/" | "stacks/"): string[] {
    if (folder === TREE) return [...this.#tree.keys()];
    const places = [...this.#others.keys()].filter((place) => place.startsWith(folder));
    return places.map((place) => place.slice(folder.length));
  }

  /** Counts an unknown version as written before all others at a place. Stores nothing. */
  assume(place: string, hash: string): void {
    const [map, key] = this.#locate(place);
    const known = map.get(key) ?? [];
    if (known.includes(hash)) return;
    map.set(key, [hash, ...known]);
    this.#linesRead = undefined;
  }

  /** Counts a place as never written. Stores nothing. */
  forget(place: string): void {
    const [map, key] = this.#locate(place);
    map.delete(key);
  }

  /** Call before writing the file. */
  note(place: string, hash: string): void {
    this.noteAll([[place, hash]]);
  }

  /** Call before writing the files. */
  noteAll(entries: [place: string, hash: string][]): void {
    if (entries.length === 0) return;
    this.#linesRead = undefined;
    const append = this.#text !== "";
    // Each line starts with its line feed, so one that a full disk cut short cannot spoil the next.
    const lines = entries.map(([place, hash]) => `\n${hash} ${place}`).join("");
    const added = append ? lines : HEADER + lines;
    Deno.writeTextFileSync(this.#path, added, { append });
    this.#text += added;
    if (append) this.#unsynced ??= "file";
    else this.#unsynced = "file and folder";
    for (const [place, hash] of entries) this.#add(place, hash);
  }

  sync(): void {
    if (this.#unsynced === undefined) return;
    syncFile(this.#path);
    if (this.#unsynced === "file and folder") syncFolder(dirname(this.#path));
    this.#unsynced = undefined;
  }

  /** Whether the file as read has a line for each path and no other. False after a reset, a note or an assumed hash. */
  holdsOnly(paths: readonly string[], hashOf: (path: string) => string): boolean {
    return this.#linesRead === paths.length && paths.every((path) => this.hasInTree(path, hashOf(path)));
  }

  /** Forgets all but these entries. Call only once the folder is at rest. */
  reset(entries: [place: string, hash: string][]): void {
    this.#linesRead = undefined;
    const lines = entries.map(([place, hash]) => `${hash} ${place}`).sort();
    const text = `${HEADER}\n${lines.join("\n")}`;
    if (text !== this.#text) writeAtomically(this.#path, text, { sync: "now" });
    this.#text = text;
    this.#tree.clear();
    this.#others.clear();
    for (const [place, hash] of entries) this.#add(place, hash);
  }

  #locate(place: string): [map: Map<string, readonly string[]>, key: string] {
    return place.startsWith(TREE) ? [this.#tree, place.slice(TREE.length)] : [this.#others, place];
  }

  #add(place: string, hash: string): void {
    const [map, key] = this.#locate(place);
    const known = map.get(key);
    map.set(key, known ? [...known.filter((other) => other !== hash), hash] : [hash]);
  }
}
