import { dirname } from "node:path";
import { linkStatOf, removeAndPrune, removeFile, writeAtomically } from "../base/disk.ts";
import { VibecError } from "../base/errors.ts";
import { syncPending } from "../base/sync.ts";
import type { Content } from "./content.ts";
import { FileTimes } from "./file_times.ts";
import { type Folders, shown } from "./folders.ts";
import type { Journal } from "./journal.ts";
import { type Ledger, LEDGER_FILE, ledgerText } from "./ledger.ts";

function isScript(bytes: Uint8Array): boolean {
  return bytes[0] === 0x23 && bytes[1] === 0x21;
}

/** A person's `chmod +x` outlives the file's content. */
function wasMadeExecutable(path: string): boolean {
  const info = linkStatOf(path);
  if (!info?.isFile || !((info.mode ?? 0) & 0o100)) return false;
  using file = Deno.openSync(path);
  const start = new Uint8Array(2);
  file.readSync(start);
  return !isScript(start);
}

/** Every write to an output folder. Paths are relative to it: `current/game.js`, `stacks/core/001_x/game.js`. */
export class OutputWriter {
  readonly #folders: Folders;
  readonly #journal: Journal;
  /** One name serves every write, since the folder is locked. So a killed build leaves at most this one stray. */
  readonly #temporary: string;
  readonly #times: FileTimes;
  #backups?: string;

  constructor(folders: Folders, journal: Journal) {
    this.#folders = folders;
    this.#journal = journal;
    this.#temporary = `${folders.output}/.vibec.tmp`;
    this.#times = new FileTimes(`${folders.state}/times`);
    if (linkStatOf(this.#temporary)) removeFile(this.#temporary);
  }

  write(path: string, { bytes, hash, mode }: Content): void {
    this.refuseLinks(path);
    this.#journal.note(path, hash);
    const target = `${this.#folders.output}/${path}`;
    mode ??= isScript(bytes) || wasMadeExecutable(target) ? 0o755 : undefined;
    const options = { mode, temporary: this.#temporary };
    if (path.startsWith("current/")) {
      writeAtomically(target, bytes, { ...options, time: this.#times.next(target) });
      return this.#times.note(target);
    }
    // A new file can wait for the ledger that names it. But a power cut must not leave an empty file where a ledger
    // names another, nor a file with no journal line where there is no ledger: both would pass for a person's.
    const isUrgent = linkStatOf(target) || !linkStatOf(`${this.#folders.output}/${LEDGER_FILE}`);
    if (isUrgent) this.#syncEarlierWrites();
    writeAtomically(target, bytes, { ...options, sync: isUrgent ? "now" : "later" });
  }

  remove(path: string): void {
    this.refuseLinks(path);
    const [top, ...rest] = path.split("/");
    if (top === "current") this.#times.note(`${this.#folders.output}/${path}`);
    else this.#syncEarlierWrites();
    removeAndPrune(`${this.#folders.output}/${top}`, rest.join("/"));
  }

  writeLedger(ledger: Ledger): void {
    this.#syncEarlierWrites();
    const options = { temporary: this.#temporary, sync: "now" } as const;
    writeAtomically(`${this.#folders.output}/${LEDGER_FILE}`, ledgerText(ledger), options);
  }

  /** The journal, the stages' new files, and the cache's copies of what is about to be replaced. */
  #syncEarlierWrites(): void {
    this.#journal.sync();
    syncPending();
  }

  /** Keeps a copy of a file that is about to go, and returns where, for a message. */
  backUp(path: string, { bytes }: Content): string {
    this.#backups ??= `${this.#folders.root}/.vibec/backups/${new Date().toISOString().replace(/[:.]/g, "-")}`;
    let copy = `${this.#backups}/${path}`;
    for (let n = 2; linkStatOf(copy); n++) copy = `${this.#backups}/${path}.${n}`;
    writeAtomically(copy, bytes, { sync: "now" });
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
