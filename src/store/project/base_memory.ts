import { readUtf8, removeFile, writeAtomically } from "../../base/disk.ts";
import { isSettled, stampOf } from "../../base/stamp.ts";
import { type Content, hashText, permissionsOf } from "../content.ts";
import type { Folders } from "../folders.ts";
import { BaseFile, type Known, NO_STAMP } from "./base_file.ts";

/** Raise it when hashes are made, or keys are looked for, in another way. */
const HEADER = "vibec hashes 1";

/** The hashes of the base layer's files, kept from one build to the next. One that cannot be read is a miss. */
export class BaseMemory {
  readonly #folders: Folders;
  readonly #file: string;
  readonly #secretsId?: string;
  /** What the last build knew, in the order in which it came to the files. */
  readonly #earlier: Known[];
  readonly #present: Known[] = [];
  #next = 0;
  #indexes?: Map<string, number>;

  /** A file is remembered as holding no key, so a memory serves only the keys that `secretsId` stands for. */
  constructor(folders: Folders, secretsId: string | undefined) {
    this.#folders = folders;
    this.#file = `${folders.state}/hashes`;
    this.#secretsId = secretsId;
    this.#earlier = secretsId === undefined ? [] : this.#load();
  }

  /** A file of the project. `read` is called unless it is as it was, and may refuse it. */
  recall(path: string, info: Deno.FileInfo, read: () => Content | undefined): Content | undefined {
    const folders = this.#folders;
    const mode = permissionsOf(info);
    const stamp = stampOf(info);
    const earlier = this.#find(path);
    if (earlier?.stamp === stamp) return new BaseFile(this.#keep(earlier), { folders, mode });
    const settled = isSettled(info);
    const content = read();
    if (!content || !settled) return content && { ...content, mode };
    const { hash, bytes } = content;
    return new BaseFile(this.#keep({ path, stamp, hash, copy: NO_STAMP, isNew: true }), { folders, mode, bytes });
  }

  /** Call with the output folder locked. It writes only if there is something new. */
  save(): void {
    if (this.#secretsId === undefined || !this.#present.some(({ isNew }) => isNew)) return;
    const body = JSON.stringify(this.#present.map(({ path, stamp, hash, copy }) => ({ path, stamp, hash, copy })));
    const temporary = `${this.#file}.tmp`;
    try {
      removeFile(temporary);
      writeAtomically(this.#file, this.#headerFor(body) + body, { temporary });
    } catch {
      // The next build is only slower for it.
    }
  }

  #load(): Known[] {
    try {
      const text = readUtf8(this.#file) ?? "";
      const body = text.slice(text.indexOf("\n") + 1);
      return text.startsWith(this.#headerFor(body)) ? JSON.parse(body) : [];
    } catch {
      return [];
    }
  }

  /** Files come in the same order as last time, until one is added or removed. */
  #find(path: string): Known | undefined {
    if (this.#earlier[this.#next]?.path !== path) {
      this.#indexes ??= new Map(this.#earlier.map(({ path }, index) => [path, index]));
      if (!this.#indexes.has(path)) return undefined;
      this.#next = this.#indexes.get(path)!;
    }
    return this.#earlier[this.#next++];
  }

  #keep(known: Known): Known {
    this.#present.push(known);
    return known;
  }

  /** Its hash vouches for the rest of the file. */
  #headerFor(body: string): string {
    return `${HEADER} ${hashText(hashText(body) + this.#secretsId)}\n`;
  }
}
