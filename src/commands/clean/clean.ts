import { basename } from "node:path";
import { kindOf, listFolder, removeAndPrune, within } from "../../base/disk.ts";
import type { Notify } from "../../base/log_levels.ts";
import { type Folders, lockOutput, shown } from "../../store/folders.ts";
import { findLeftovers, isOwnFolder, type Kind, KINDS, type Leftover } from "./leftovers.ts";
import { findNeeded, hashesIn, stateFolders } from "./needed.ts";

const DAY_MS = 24 * 60 * 60 * 1000;

/** What was removed, or would be. A backup, a failed attempt or a comparison counts as one, whatever it holds. */
export interface Freed {
  dryRun: boolean;
  bytes: number;
  removed: Record<Kind, { count: number; bytes: number }>;
}

interface CleanOptions {
  keepDays: number;
  dryRun: boolean;
  notify: Notify;
}

/** Removes from `.vibec` what is older than `keepDays` and that no output folder needs. */
export function clean(folders: Folders, options: CleanOptions): Freed {
  const { root, cache } = folders;
  const { dryRun, notify } = options;
  if (!isOwnFolder(root, `${root}/.vibec`)) notify("warning", ".vibec is a link, so it is left alone");
  else if (!isOwnFolder(root, cache)) {
    const why = "outside .vibec or behind a link, it may be a recording or serve other projects";
    notify("warning", `the cache ${shown(folders, cache)} is left alone: ${why}`);
  }

  using locks = new DisposableStack();
  if (!dryRun) {
    if (kindOf(`${root}/.vibec`) !== "folder") return sumUp([], dryRun);
    locks.use(lockOutput(folders));
    // Builds of other output folders write to the same cache.
    for (const state of [...stateFolders(root), `${root}/.vibec/bootstrap`]) {
      if (state === folders.state || !kindOf(`${state}/lock`)) continue;
      locks.use(lockOutput({ ...folders, state, output: `${root}/${basename(state)}` }));
    }
  }
  const chosen = choose(folders, options);
  for (const { kind, path } of dryRun ? [] : chosen) {
    Deno.removeSync(path, { recursive: true });
    const failed = `${root}/.vibec/failed`;
    if (kind === "failed") removeAndPrune(failed, within(failed, path)!);
  }
  return sumUp(chosen, dryRun);
}

function choose(folders: Folders, { keepDays, notify }: CleanOptions): Leftover[] {
  const { hashes, untraced } = findNeeded(folders);
  for (const state of untraced) {
    notify(
      "warning",
      "all cached objects are kept: an output folder outside the project may need them. " +
        `Name it with --output, or if it is gone, delete ${shown(folders, state)}`,
    );
  }
  // With 0 the clock has no say, since a file's time may lie ahead of it.
  const isOld = ({ written }: Leftover): boolean => keepDays === 0 || written < Date.now() - keepDays * DAY_MS;
  const { old = [], young = [] } = Object.groupBy(findLeftovers(folders), (one) => isOld(one) ? "old" : "young");
  for (const { kind, path } of young) {
    if (kind === "results") hashesIn(path).forEach((hash) => hashes.add(hash));
  }
  return old.filter(({ kind, path }) => {
    if (kind === "objects") return untraced.length === 0 && !hashes.has(basename(path));
    return kind !== "compare" || !isRunning(folders, path);
  });
}

/** A comparison locks the copy in which it is building, and not the project. */
function isRunning(folders: Folders, comparison: string): boolean {
  const copies = listFolder(comparison).filter(({ isDirectory }) => isDirectory);
  return copies.flatMap(({ name }) => stateFolders(`${comparison}/${name}`)).some((state) => {
    if (!isOwnFolder(folders.root, state) || !kindOf(`${state}/lock`)) return false;
    using lock = Deno.openSync(`${state}/lock`);
    return !lock.tryLockSync();
  });
}

function sumUp(leftovers: Leftover[], dryRun: boolean): Freed {
  const size = (some: Leftover[]): number => some.reduce((sum, { bytes }) => sum + bytes, 0);
  const removed = KINDS.map((kind) => {
    const some = leftovers.filter((leftover) => leftover.kind === kind);
    return [kind, { count: some.length, bytes: size(some) }];
  });
  return { dryRun, bytes: size(leftovers), removed: Object.fromEntries(removed) };
}
