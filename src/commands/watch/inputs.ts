import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "../../config/settings.ts";
import { explain } from "../../session/explain.ts";
import { foldersOf } from "../../store/folders.ts";
import { changedFiles, type Snapshot, snapshotter } from "../../store/project/snapshot.ts";
import { scanMaterial } from "./material.ts";
import { PluginReads } from "./plugin_reads.ts";
import { definitionFiles, readScope, type Scope } from "./scope.ts";
import { type Signature, signaturesOf } from "./signatures.ts";

const POLL_MS = 150;
/** A save is over once nothing has changed for this long. Editors write in several steps, and git many files. */
const QUIET_MS = 120;
/** In a large project, looking takes at most about this share of the time. */
const DUTY = 1 / 25;

/**
 * A project's inputs, followed by polling. Unlike the system's file events, that sees a file replaced by a rename or
 * appearing in a folder that is not there yet, works on shared and container volumes, and ignores a save that changes
 * nothing.
 */
export class WatchedFiles {
  scope: Scope;
  /** By stage, as of the last time that the project could be read. */
  signatures: ReadonlyMap<string, Signature> = new Map();
  #definitions: Snapshot = new Map();
  #material: Snapshot = new Map();
  readonly #flags: Record<string, string>;
  readonly #signal: AbortSignal;
  readonly scan = snapshotter();
  readonly reads: PluginReads = new PluginReads((file) => this.scan(() => [file]).get(file));
  #lookMs = 0;
  #testing = false;
  #lastTestsWrote = false;

  constructor(settings: Settings, { flags, signal }: { flags: Record<string, string>; signal: AbortSignal }) {
    this.scope = { settings, folders: foldersOf(settings.root, settings.options), stages: [] };
    this.#flags = flags;
    this.#signal = signal;
  }

  /** The files as they were when `scope` was read. */
  get #files(): Snapshot {
    return new Map([...this.#material, ...this.reads.seen, ...this.#definitions]);
  }

  /** Reads the project, again if it was saved meanwhile. */
  async read(): Promise<void> {
    let before: Snapshot;
    do {
      before = this.scan(() => definitionFiles(this.scope));
      this.scope = await readScope(this.#flags, this.scope);
      this.#definitions = this.scan(() => definitionFiles(this.scope));
    } while (changedFiles(before, this.#definitions).length > 0 && !this.#signal.aborted);
    this.#material = scanMaterial(this.scope, this.scan);
    if (!this.#testing) this.reads.refresh();
    try {
      if (!this.scope.problem) this.signatures = signaturesOf(this.scope, this.#files, this.reads.changes);
    } catch (error) {
      this.scope.problem = explain(error);
    }
  }

  /** Waits a moment. If files were saved, it reads the project once they are at rest, and returns them. */
  async poll(): Promise<string[]> {
    await this.#sleep(Math.max(POLL_MS, this.#lookMs / DUTY));
    let [last, now] = [this.#files, this.#look()];
    while (changedFiles(last, now).length > 0 && !this.#signal.aborted) {
      await this.#sleep(QUIET_MS);
      [last, now] = [now, this.#look()];
    }
    const changed = new Set(changedFiles(this.#files, now).map((key) => this.reads.pathOf(key)));
    if (changed.size > 0) await this.read();
    return [...changed];
  }

  /**
   * Runs tests. A context file or a plugin's that changes meanwhile was probably saved by a person. If that happens in
   * two runs in a row, the tests write it, and building again for it would never end: `onIgnored` gets such files.
   */
  async duringTests<T>(run: () => Promise<T>, onIgnored: (files: string[]) => void): Promise<T> {
    const scope = this.scope;
    const read = [...this.reads.seen.keys()];
    const look = (): Snapshot => new Map([...scanMaterial(scope, this.scan), ...this.reads.look(read)]);
    const before = look();
    this.#testing = true;
    try {
      return await run();
    } finally {
      this.#testing = false;
      const after = look();
      const written = changedFiles(before, after);
      if (written.length > 0 && this.#lastTestsWrote) {
        for (const key of written) if (!this.reads.accept(key, after.get(key))) this.#material.set(key, after.get(key));
        onIgnored(written.map((key) => this.reads.pathOf(key)));
      }
      this.#lastTestsWrote = written.length > 0;
    }
  }

  #look(): Snapshot {
    const started = performance.now();
    const material = this.#testing ? this.#material : scanMaterial(this.scope, this.scan);
    const read = this.#testing ? this.reads.seen : this.reads.look();
    const files = new Map([...material, ...read, ...this.scan(() => definitionFiles(this.scope))]);
    // One slow look, on a machine that was busy or asleep, must not put off the next for long.
    this.#lookMs = Math.min(performance.now() - started, 2 * this.#lookMs + 5);
    return files;
  }

  /** Ends early once the signal is aborted. */
  #sleep(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#signal }).catch(() => {});
  }
}
