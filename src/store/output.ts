import { dirname } from "node:path";
import { linkStatOf, removeAndPrune, removeFile, writeAtomically } from "../base/disk.ts";
import { VibecError } from "../base/errors.ts";
import type { Content } from "./content.ts";
import { type Folders, shown } from "./folders.ts";
import type { Journal } from "./journal.ts";
import { type Ledger, LEDGER_FILE, ledgerText } from "./ledger.ts";

function isScript(bytes: Uint8Array): boolean {
  return bytes[0] === 0x23 && bytes[1] === 0x21;
}

/** A person's `chmod +x` outlives the file's content. */
function wasMadeExecutable(path: string): boolean {
  const info = linkStatOf(path);
  return Boolean(info?.isFile && (info.mode ?? 0) & 0o100) && !isScript(Deno.readFileSync(path));
}

/** Every write to an output folder. Paths are relative to it: `current/game.js`, `stacks/core/001_x/game.js`. */
export class OutputWriter {
  readonly #folders: Folders;
  readonly #journal: Journal;
  /** One name serves every write, since the folder is locked. So a killed build leaves at most this one stray. */
  readonly #temporary: string;
  #backups?: string;

  constructor(folders: Folders, journal: Journal) {
    this.#folders = folders;
    this.#journal = journal;
    this.#temporary = `${folders.output}/.vibec.tmp`;
    if (linkStatOf(this.#temporary)) removeFile(this.#temporary);
  }

  write(path: string, { bytes, hash, mode }: Content): void {
    this.refuseLinks(path);
    this.#journal.note(path, hash);
    const target = `${this.#folders.output}/${path}`;
    mode ??= isScript(bytes) || wasMadeExecutable(target) ? 0o755 : undefined;
    writeAtomically(target, bytes, { mode, temporary: this.#temporary });
  }

  remove(path: string): void {
    this.refuseLinks(path);
    const [top, ...rest] = path.split("/");
    removeAndPrune(`${this.#folders.output}/${top}`, rest.join("/"));
  }

  writeLedger(ledger: Ledger): void {
    writeAtomically(`${this.#folders.output}/${LEDGER_FILE}`, ledgerText(ledger), { temporary: this.#temporary });
  }

  /** Keeps a copy of a file that is about to go, and returns where, for a message. */
  backUp(path: string, { bytes }: Content): string {
    this.#backups ??= `${this.#folders.root}/.vibec/backups/${new Date().toISOString().replace(/[:.]/g, "-")}`;
    let copy = `${this.#backups}/${path}`;
    for (let n = 2; linkStatOf(copy); n++) copy = `${this.#backups}/${path}.${n}`;
    writeAtomically(copy, bytes);
    return shown(this.#folders, copy);
  }

  /** A link among a file's folders would lead the write out of the output folder. */
  refuseLinks(path: string): void {
    for (let folder = dirname(path); folder !== "."; folder = dirname(folder)) {
      const place = `${this.#folders.output}/${folder}`;
      if (!linkStatOf(place)?.isSymlink) continue;
      throw new VibecError(`cannot write ${path}: ${shown(this.#folders, place)} is a symbolic link`, {
        hint: "vibec never writes through a link. Replace it with a real folder, or remove it.",
      });
    }
  }
}
