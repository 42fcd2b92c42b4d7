import { linkStatOf, readUtf8 } from "../base/disk.ts";

/** A time further ahead than this came from another clock. To follow it would keep the file ahead for good. */
const FURTHEST_AHEAD_S = 600;

const LONGEST_WAIT_MS = 2000;

/** Covers the lag of the coarse clock by which systems date files. */
const TICK_MS = 20;

/** The latest time that this process gave a file. */
let latestMs = 0;
let testsEndedMs = 0;

function secondOf(ms: number): number {
  return Math.floor(ms / 1000);
}

/**
 * Gives each version of a file in `output/current` a later whole second than the one before. Python's bytecode cache,
 * among others, takes a file of the same size and second for the same file.
 */
export class FileTimes {
  readonly #log: string;
  #seconds?: Map<string, number>;
  #isAppending = false;

  /** `log` carries the seconds that are not over yet to the next build, which may find the file itself gone. */
  constructor(log: string) {
    this.#log = log;
  }

  /** The time that the next version of a file needs; undefined if the clock's will do. */
  next(file: string): Date | undefined {
    const now = secondOf(Date.now() - TICK_MS);
    const earlier = [this.#recent().get(file), this.#onDisk(file)]
      .filter((second): second is number => second !== undefined && second < now + FURTHEST_AHEAD_S);
    if (earlier.length === 0) return undefined;
    // To a make that counts whole seconds, a source must also be later than all that the tests made from it.
    const last = Math.max(...earlier, secondOf(testsEndedMs));
    if (last < now) return undefined;
    const ms = Math.max((last + 1) * 1000, Date.now());
    latestMs = Math.max(latestMs, ms);
    return new Date(ms);
  }

  /** Call after writing a file, and before removing one. */
  note(file: string): void {
    const [seconds, second] = [this.#recent(), this.#onDisk(file)];
    if (second === undefined || second === seconds.get(file)) return;
    seconds.set(file, second);
    try {
      Deno.writeTextFileSync(this.#log, `\n${second} ${file}`, { append: this.#isAppending });
      this.#isAppending = true;
    } catch {
      // The file itself is written, so its writer must not be told that it failed.
    }
  }

  #onDisk(file: string): number | undefined {
    const time = linkStatOf(file)?.mtime;
    return time ? secondOf(time.getTime()) : undefined;
  }

  #recent(): Map<string, number> {
    if (this.#seconds) return this.#seconds;
    const now = secondOf(Date.now() - TICK_MS);
    this.#seconds = new Map();
    for (const [, second, file] of (readUtf8(this.#log) ?? "").matchAll(/^(\d+) (.+)$/gm)) {
      if (Number(second) >= now) this.#seconds.set(file, Number(second));
    }
    this.#isAppending = this.#seconds.size > 0;
    return this.#seconds;
  }
}

/** Runs tests once the clock has reached the times that files were given, since make warns of a file in the future. */
export async function onTime<T>(runTests: () => Promise<T>): Promise<T> {
  const ahead = Math.min(latestMs + TICK_MS - Date.now(), LONGEST_WAIT_MS);
  if (ahead > 0) await new Promise((resolve) => setTimeout(resolve, ahead));
  try {
    return await runTests();
  } finally {
    testsEndedMs = Date.now();
  }
}
