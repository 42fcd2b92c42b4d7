import { linkStatOf, removeEmptyFolders, walk } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { byCodeUnit, isCovered } from "../../base/paths.ts";
import { type Content, type Files, readWithMode, textOf } from "../content.ts";
import { fileAt, type Folders, nameOf, STORED } from "../folders.ts";
import type { Journal } from "../journal.ts";
import { type Ledger, recordedHashes } from "../ledger.ts";
import type { OutputWriter } from "../output.ts";

interface Ground {
  folders: Folders;
  ledger: Ledger;
  journal: Journal;
  bootstrap: Files;
  holdsSecret: (text: string) => boolean;
}

/**
 * The base layer of a project that is built in place: the people's files that stages replace or delete. Each is read
 * where it lies until it is first replaced, and from `output/originals` after that.
 */
export class Originals {
  /** With `output/bootstrap` over them. It grows when a stage turns out to write a file that it does not name. */
  readonly base: Map<string, Content>;
  /** The originals that are in their place, and have no stored copy to rely on. */
  readonly unstored = new Map<string, Content>();
  readonly #ground: Ground;
  readonly #stored = new Map<string, Content>();
  readonly #generated: Set<string>;

  /** `named` are the files that the prompts would write or delete. `merged` stands for the stored copies. */
  constructor(ground: Ground, named: Iterable<string>, merged?: Files) {
    const { folders, ledger, journal, bootstrap } = ground;
    this.#ground = ground;
    this.base = new Map(bootstrap);
    this.#generated = new Set(recordedHashes(ledger).keys());
    for (const [path, content] of merged ?? []) this.#stored.set(path, content);
    for (const name of merged ? [] : walk(`${folders.output}/originals`).filter((name) => name.endsWith(STORED))) {
      const path = name.slice(0, -STORED.length).normalize("NFC");
      const content = this.#read(`originals/${path}`);
      if (content) this.#stored.set(path, content);
    }
    const lost = ledger.originals?.find((path) => !this.#stored.has(path));
    if (lost) {
      throw new VibecError(`the original of ${lost} is missing: there is no ${nameOf(folders, `originals/${lost}`)}`, {
        hint: 'Restore it from git. To give it up, take it off the list of "originals" in the ledger.',
      });
    }

    const isClaimed = this.#claims();
    for (const [path, content] of this.#stored) {
      const wasReplaced = journal.hashes(`current/${path}`).some((hash) => hash !== content.hash);
      if (merged || wasReplaced || (ledger.originals && isClaimed(path))) {
        this.#enter(path, content);
        continue;
      }
      const found = this.#read(`current/${path}`);
      // Otherwise a build was killed with the copy made and the file untouched, and the file may be newer by now.
      if (!found || (isClaimed(path) && found.hash !== content.hash)) this.#enter(path, content);
      else journal.forget(`current/${path}`);
    }
    this.notice([...named, ...bootstrap.keys()]);
  }

  /** Whether the file at a path is the tree's to decide, and so is no ordinary source. */
  isInTree(path: string): boolean {
    return this.base.has(path) || this.#isGenerated(path);
  }

  /** Takes the people's files at these paths into the base layer. */
  notice(paths: Iterable<string>): void {
    for (const path of paths) {
      const isKnown = this.unstored.has(path) || (this.base.has(path) && !this.#ground.bootstrap.has(path));
      const content = isKnown || this.#isGenerated(path) ? undefined : this.#read(`current/${path}`);
      if (content) this.add(path, content);
    }
  }

  /** Makes this the original of a file, unless it has one. */
  add(path: string, content: Content): void {
    if (this.#stored.has(path) && this.base.get(path) === this.#stored.get(path)) return;
    this.unstored.set(path, content);
    this.#enter(path, content);
  }

  /** Call before these files are replaced, deleted, or entered in the ledger. `deleted` is as a record has it. */
  keep(paths: Iterable<string>, writer: OutputWriter, deleted: readonly string[] = []): void {
    for (const path of [...paths, ...this.unstored.keys().filter((path) => isCovered(path, deleted))]) {
      const content = this.unstored.get(path);
      if (!content) continue;
      if (this.#ground.holdsSecret(textOf(content))) {
        throw new VibecError(`cannot replace ${path}: it holds an API key, and its original is to be committed`, {
          hint: "Move the key to .env, then run this again. The reply is kept.",
        });
      }
      this.#backUpIfLost(path, writer);
      writer.writeOriginal(path, content);
      this.#stored.set(path, content);
      this.unstored.delete(path);
    }
  }

  /** The stored originals that some record still replaces or deletes. */
  claimed(): string[] {
    return [...this.#stored.keys()].filter(this.#claims()).sort(byCodeUnit);
  }

  /** The stored copy of a file's original. */
  copyOf(path: string): Content | undefined {
    return this.#stored.get(path);
  }

  /** Drops the other copies. Call once the working tree is at rest, and the journal has forgotten their files. */
  release(writer: OutputWriter): void {
    for (const path of new Set(this.#stored.keys()).difference(new Set(this.claimed()))) {
      // If its file is missing, the next build puts that back.
      if (!linkStatOf(`${this.#ground.folders.root}/${path}`)) continue;
      this.#backUpIfLost(path, writer);
      writer.remove(`originals/${path}`);
      this.#stored.delete(path);
    }
    removeEmptyFolders(`${this.#ground.folders.output}/originals`);
  }

  #backUpIfLost(path: string, writer: OutputWriter): void {
    const copy = this.#stored.get(path);
    if (copy && copy.hash !== this.#read(`current/${path}`)?.hash) writer.backUp(`originals/${path}`, copy);
  }

  #claims(): (path: string) => boolean {
    const { ledger } = this.#ground;
    const recorded = recordedHashes(ledger);
    const deleted = [...ledger.stages.values()].flatMap(({ deleted }) => deleted ?? []);
    return (path) => recorded.has(path) || isCovered(path, deleted);
  }

  #isGenerated(path: string): boolean {
    return this.#generated.has(path) || this.#ground.journal.hashes(`current/${path}`).length > 0;
  }

  #enter(path: string, content: Content): void {
    if (!this.#ground.bootstrap.has(path)) this.base.set(path, content);
  }

  #read(place: string): Content | undefined {
    const file = fileAt(this.#ground.folders, place);
    return linkStatOf(file)?.isFile ? readWithMode(file) : undefined;
  }
}
