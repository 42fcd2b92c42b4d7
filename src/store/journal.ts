import { dirname } from "node:path";
import { readUtf8, writeAtomically } from "../base/disk.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import { syncFile, syncFolder } from "../base/sync.ts";

const HEADER = "vibec journal 1";

/**
 * What this machine's builds put in an output folder. A line is appended before each write, so whenever a build is
 * killed, every file that it left can be told from a hand edit.
 */
export class Journal {
  readonly #path: string;
  #text: string;
  #unsynced?: "lines" | "file";
  /** By path under the output folder, the hashes written there, oldest first. */
  #hashes = new Map<string, string[]>();

  constructor(path: string) {
    this.#path = path;
    const text = readUtf8(path) ?? "";
    this.#text = text.startsWith(`${HEADER}\n`) ? text : "";
    for (const line of this.#text.split("\n")) {
      const file = line.slice(65);
      if (line[64] === " " && !(file.includes("..") && outputProblem(normalizePath(file)))) {
        this.#add(file, line.slice(0, 64));
      }
    }
  }

  hashes(path: string): readonly string[] {
    return this.#hashes.get(path) ?? [];
  }

  /** The paths under a folder such as `current/`, relative to it. */
  under(folder: string): string[] {
    return [...this.#hashes.keys()].filter((path) => path.startsWith(folder)).map((path) => path.slice(folder.length));
  }

  /** Counts a version as written before all that this machine wrote. Nothing is stored. */
  assume(path: string, hash: string): void {
    if (!this.hashes(path).includes(hash)) this.#hashes.set(path, [hash, ...this.hashes(path)]);
  }

  /** Counts a file as never written. Nothing is stored. */
  forget(path: string): void {
    this.#hashes.delete(path);
  }

  /** Call before writing the file. */
  note(path: string, hash: string): void {
    this.noteAll([[path, hash]]);
  }

  noteAll(entries: [path: string, hash: string][]): void {
    if (entries.length === 0) return;
    // Each line starts with its line feed, so one that a full disk cut short cannot spoil the next.
    const lines = (this.#text ? "" : HEADER) + entries.map(([path, hash]) => `\n${hash} ${path}`).join("");
    Deno.writeTextFileSync(this.#path, lines, { append: this.#text !== "" });
    this.#unsynced = this.#text ? this.#unsynced ?? "lines" : "file";
    this.#text += lines;
    for (const [path, hash] of entries) this.#add(path, hash);
  }

  /** Makes the lines so far survive a power cut. */
  sync(): void {
    if (this.#unsynced) syncFile(this.#path);
    if (this.#unsynced === "file") syncFolder(dirname(this.#path));
    this.#unsynced = undefined;
  }

  /** Forgets all but these, once the folder is at rest. */
  reset(entries: [path: string, hash: string][]): void {
    const text = `${HEADER}\n${entries.map(([path, hash]) => `${hash} ${path}`).sort().join("\n")}`;
    if (text !== this.#text) writeAtomically(this.#path, text, { sync: "now" });
    this.#text = text;
    this.#hashes = new Map(entries.map(([path, hash]) => [path, [hash]]));
  }

  #add(path: string, hash: string): void {
    this.#hashes.set(path, [...this.hashes(path).filter((other) => other !== hash), hash]);
  }
}
