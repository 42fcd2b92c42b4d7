import { dirname } from "node:path";
import { readUtf8, writeAtomically } from "../base/disk.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import { syncFile, syncFolder } from "../base/sync.ts";

const HEADER = "vibec journal 1";
const TREE = "current/";

/**
 * What this machine's builds put in an output folder. A line is appended before each write, so whenever a build is
 * killed, every file that it left can be told from a hand edit.
 */
export class Journal {
  readonly #path: string;
  #text: string;
  #unsynced?: "lines" | "file";
  /** How many lines follow the header, until anything changes. */
  #linesAsRead?: number;
  /** By path in the working tree, the hashes written there, oldest first. A large base makes this long. */
  readonly #tree = new Map<string, string[]>();
  /** The same for every other place. */
  readonly #others = new Map<string, string[]>();

  constructor(path: string) {
    this.#path = path;
    const text = readUtf8(path) ?? "";
    this.#text = text.startsWith(`${HEADER}\n`) ? text : "";
    const lines = this.#text.split("\n");
    for (const line of lines) {
      const file = line.slice(65);
      if (line[64] === " " && !(file.includes("..") && outputProblem(normalizePath(file)))) {
        this.#add(file, line.slice(0, 64));
      }
    }
    if (this.#text) this.#linesAsRead = lines.length - 1;
  }

  hashes(place: string): readonly string[] {
    return this.#tableOf(place).get(keyOf(place)) ?? [];
  }

  /** Whether this version was written at a path of the working tree. */
  hasInTree(path: string, hash: string): boolean {
    return this.#tree.get(path)?.includes(hash) ?? false;
  }

  /** The paths under `current/` or `stacks/`, relative to it. */
  under(folder: "current/" | "stacks/"): string[] {
    if (folder === TREE) return [...this.#tree.keys()];
    return [...this.#others.keys()].filter((path) => path.startsWith(folder)).map((path) => path.slice(folder.length));
  }

  /** Counts a version as written before all that this machine wrote. Nothing is stored. */
  assume(place: string, hash: string): void {
    if (this.hashes(place).includes(hash)) return;
    this.#tableOf(place).set(keyOf(place), [hash, ...this.hashes(place)]);
    this.#linesAsRead = undefined;
  }

  /** Counts a file as never written. Nothing is stored. */
  forget(place: string): void {
    this.#tableOf(place).delete(keyOf(place));
  }

  /** Call before writing the file. */
  note(place: string, hash: string): void {
    this.noteAll([[place, hash]]);
  }

  noteAll(entries: [place: string, hash: string][]): void {
    if (entries.length === 0) return;
    // Each line starts with its line feed, so one that a full disk cut short cannot spoil the next.
    const lines = (this.#text ? "" : HEADER) + entries.map(([place, hash]) => `\n${hash} ${place}`).join("");
    this.#linesAsRead = undefined;
    Deno.writeTextFileSync(this.#path, lines, { append: this.#text !== "" });
    this.#unsynced = this.#text ? this.#unsynced ?? "lines" : "file";
    this.#text += lines;
    for (const [place, hash] of entries) this.#add(place, hash);
  }

  /** Makes the lines so far survive a power cut. */
  sync(): void {
    if (this.#unsynced) syncFile(this.#path);
    if (this.#unsynced === "file") syncFolder(dirname(this.#path));
    this.#unsynced = undefined;
  }

  /** Whether the file has a line for each of these paths of the working tree, and no other. */
  holdsOnly(paths: readonly string[], hashOf: (path: string) => string): boolean {
    return this.#linesAsRead === paths.length && paths.every((path) => this.hasInTree(path, hashOf(path)));
  }

  /** Forgets all but these, once the folder is at rest. */
  reset(entries: [place: string, hash: string][]): void {
    const text = `${HEADER}\n${entries.map(([place, hash]) => `${hash} ${place}`).sort().join("\n")}`;
    if (text !== this.#text) writeAtomically(this.#path, text, { sync: "now" });
    this.#text = text;
    this.#linesAsRead = undefined;
    this.#tree.clear();
    this.#others.clear();
    for (const [place, hash] of entries) this.#add(place, hash);
  }

  #tableOf(place: string): Map<string, string[]> {
    return place.startsWith(TREE) ? this.#tree : this.#others;
  }

  #add(place: string, hash: string): void {
    const table = this.#tableOf(place);
    const key = keyOf(place);
    const earlier = table.get(key);
    table.set(key, earlier ? [...earlier.filter((other) => other !== hash), hash] : [hash]);
  }
}

function keyOf(place: string): string {
  return place.startsWith(TREE) ? place.slice(TREE.length) : place;
}
