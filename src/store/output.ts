import { dirname } from "node:path";
import {
  linkStatOf,
  removeAndPrune,
  removeFile,
  statOf,
  within,
  writeAtomically,
  type WriteOptions,
} from "../base/disk.ts";
import { usageError, VibecError } from "../base/errors.ts";
import { syncPending } from "../base/sync.ts";
import { type Content, permissionsOf } from "./content.ts";
import { FileTimes } from "./file_times.ts";
import { datedFolder, fileAt, type Folders, nameOf, reservedFor, shown, storedName } from "./folders.ts";
import type { Journal } from "./journal.ts";
import { type Ledger, LEDGER_FILE, ledgerText } from "./ledger.ts";

function isScript(bytes: Uint8Array): boolean {
  return bytes[0] === 0x23 && bytes[1] === 0x21;
}

/** The permissions of the file at a path, if there is one. */
export function modeOf(path: string): number | undefined {
  const info = statOf(path);
  return info?.isFile ? permissionsOf(info) : undefined;
}

function isExecutable(mode: number = 0): boolean {
  return (mode & 0o100) !== 0;
}

/** A person's `chmod +x` outlives the file's content. */
function wasMadeExecutable(path: string): boolean {
  const info = linkStatOf(path);
  if (!info?.isFile || !isExecutable(permissionsOf(info))) return false;
  using file = Deno.openSync(path);
  const start = new Uint8Array(2);
  file.readSync(start);
  return !isScript(start);
}

/** Every write to an output folder and its working tree. Paths are places: `current/game.js`, `stacks/core/001_x/game.js`. */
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

  /** `usualMode` is that of the person's file which this is a version of. */
  write(path: string, { bytes, hash, mode }: Content, usualMode?: number): void {
    this.refuseLinks(path);
    this.#journal.note(path, hash);
    const { inPlace, state } = this.#folders;
    const target = fileAt(this.#folders, path);
    // A generated file that has become a script needs the bit, which a person's never gains unasked.
    if (inPlace && (usualMode !== undefined || !isScript(bytes))) mode ??= modeOf(target);
    if (isExecutable(usualMode)) mode ??= usualMode;
    mode ??= wasMadeExecutable(target) ? 0o755 : usualMode ?? (isScript(bytes) ? 0o755 : undefined);
    const options: WriteOptions = { mode, temporary: this.#temporary };
    if (path.startsWith("current/")) {
      if (inPlace) {
        // After a power cut the file must be whole, and known for what it is. The output may be on another disk.
        this.#syncEarlierWrites();
        Object.assign(options, { sync: "now", temporary: `${state}/write.tmp` });
        removeFile(options.temporary!);
      }
      writeAtomically(target, bytes, { ...options, time: this.#times.next(target) });
      return this.#times.note(target);
    }
    // A new file can wait for the ledger that names it. But a power cut must not leave an empty file where a ledger
    // names another, nor a file with no journal line where there is no ledger: both would pass for a person's.
    const isUrgent = linkStatOf(target) || !linkStatOf(`${this.#folders.output}/${LEDGER_FILE}`);
    if (isUrgent) this.#syncEarlierWrites();
    writeAtomically(target, bytes, { ...options, sync: isUrgent ? "now" : "later" });
  }

  /** Whether a version of a person's executable file cannot be run, as earlier releases left it. */
  lostMode(path: string, usualMode: number | undefined): boolean {
    return isExecutable(usualMode) && !this.#folders.inPlace && !isExecutable(modeOf(fileAt(this.#folders, path)));
  }

  remove(path: string): void {
    this.refuseLinks(path);
    const { output, tree, inPlace } = this.#folders;
    const target = fileAt(this.#folders, path);
    const top = path.startsWith("current/") ? tree : path.startsWith("stacks/") ? `${output}/stacks` : output;
    if (top === tree) this.#times.note(target);
    if (top !== tree || inPlace) this.#syncEarlierWrites();
    removeAndPrune(top, within(top, target)!);
  }

  /** Stores a person's file that is about to be replaced or deleted. From then on it counts as one that vibec wrote. */
  writeOriginal(path: string, { bytes, hash, mode }: Content): void {
    this.refuseLinks(`originals/${path}`);
    const options = { mode, temporary: this.#temporary, sync: "now" } as const;
    writeAtomically(fileAt(this.#folders, `originals/${path}`), bytes, options);
    this.#journal.note(`current/${path}`, hash);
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
    this.#backups ??= `${this.#folders.root}/${datedFolder("backups")}`;
    let copy = storedName(this.#folders, `${this.#backups}/${path}`);
    for (let n = 2; linkStatOf(copy); n++) copy = `${this.#backups}/${path}.${n}`;
    writeAtomically(copy, bytes, { sync: "now" });
    return shown(this.#folders, copy);
  }

  refuseLinks(path: string): void {
    refuseLinks(this.#folders, path);
  }
}

/** A link among a file's folders would lead a write astray. In place, the file itself must not be one either. */
export function refuseLinks(folders: Folders, place: string): void {
  const isOwn = folders.inPlace && place.startsWith("current/");
  const reserved = isOwn && reservedFor(folders, within("current", place)!);
  if (reserved) throw new VibecError(`cannot write ${nameOf(folders, place)}: ${reserved}`);
  const top = isOwn ? folders.root : folders.output;
  for (let path = isOwn ? within("current", place)! : dirname(place); path !== "."; path = dirname(path)) {
    const link = `${top}/${path.replace(/\/$/, "")}`;
    if (!linkStatOf(link)?.isSymlink) continue;
    const problem = `cannot write ${isOwn ? nameOf(folders, place) : place}: ${
      shown(folders, link)
    } is a symbolic link`;
    const hint = "vibec never writes through a link.";
    throw isOwn
      ? usageError(problem, `${hint} Name the file that it leads to.`)
      : new VibecError(problem, { hint: `${hint} Replace it with a real folder, or remove it.` });
  }
}
