import { readUtf8, removeFile, writeAtomically } from "../../base/disk.ts";
import { isSettled, stampOf } from "../../base/stamp.ts";
import { type Content, hashText, permissionsOf } from "../content.ts";
import type { Folders } from "../folders.ts";
import { BaseFile, type Known } from "./base_file.ts";

/** Raise it when hashes are made, or keys are looked for, in another way. */
const HEADER = "vibec hashes 1";

/** The hashes of the base layer's files, kept from one build to the next. One that cannot be read is a miss. */
export class BaseMemory {
  readonly #folders: Folders;
  readonly #file: string;
  readonly #secretsId?: string;
  /** By path, what the last build knew. */
  readonly #earlier = new Map<string, Readonly<Known>>();
  readonly #present = new Map<string, Known>();

  /** A file is remembered as holding no key, so a memory serves only the keys that `secretsId` stands for. */
  constructor(folders: Folders, secretsId: string | undefined) {
    this.#folders = folders;
    this.#file = `${folders.state}/hashes`;
    this.#secretsId = secretsId;
    if (secretsId === undefined) return;
    try {
      const text = readUtf8(this.#file) ?? "";
      const body = text.slice(text.indexOf("\n") + 1);
      if (!text.startsWith(this.#headerFor(body))) return;
      const fields = body.split("\0");
      for (let i = 0; i + 3 < fields.length; i += 4) {
        this.#earlier.set(fields[i], { stamp: fields[i + 1], hash: fields[i + 2], copy: fields[i + 3] });
      }
    } catch {
      // The files themselves are read instead.
    }
  }

  /** A file of the project. `read` is called unless it is as it was, and may refuse it. */
  recall(path: string, info: Deno.FileInfo, read: () => Content | undefined): Content | undefined {
    const [folders, mode, stamp, earlier] = [
      this.#folders,
      permissionsOf(info),
      stampOf(info),
      this.#earlier.get(path),
    ];
    if (earlier?.stamp === stamp) return new BaseFile(this.#keep(path, { ...earlier }), { folders, path, mode });
    const settled = isSettled(info);
    const content = read();
    if (!content || !settled) return content && { ...content, mode };
    const { hash, bytes } = content;
    return new BaseFile(this.#keep(path, { stamp, hash, copy: "" }), { folders, path, mode, bytes });
  }

  /** Call with the output folder locked. It writes only if there is something new. */
  save(): void {
    const isNew = ([path, { stamp, copy }]: [string, Known]): boolean =>
      this.#earlier.get(path)?.stamp !== stamp || this.#earlier.get(path)?.copy !== copy;
    if (this.#secretsId === undefined || !this.#present.entries().some(isNew)) return;
    const body = [...this.#present].map(([path, { stamp, hash, copy }]) => `${path}\0${stamp}\0${hash}\0${copy}`)
      .join("\0");
    const temporary = `${this.#file}.tmp`;
    try {
      removeFile(temporary);
      writeAtomically(this.#file, this.#headerFor(body) + body, { temporary });
    } catch {
      // The next build is only slower for it.
    }
  }

  #keep(path: string, known: Known): Known {
    this.#present.set(path, known);
    return known;
  }

  #headerFor(body: string): string {
    return `${HEADER} ${hashText(hashText(body) + this.#secretsId)}\n`;
  }
}
