import { statOf } from "../../base/disk.ts";
import { messageOf } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { readContent } from "../../store/content.ts";

/** By absolute path, a hash of each file that exists. */
export type Snapshot = Map<string, string>;

/** Some file systems keep times no finer than this, so a file this young can change again and look the same. */
const TIME_GRAIN_MS = 2000;

/** Makes a function that takes snapshots, and reads only the files whose size, times or inode have changed. */
export function snapshotter(): (list: () => string[]) => Snapshot {
  let known = new Map<string, { stamp?: string; hash: string }>();
  return (list) => {
    const now: typeof known = new Map();
    // What cannot be read counts as a state of its own. The build that follows says what is wrong.
    const guard = (file: string, read: () => void): void => {
      try {
        read();
      } catch (error) {
        now.set(file, { hash: messageOf(error) });
      }
    };
    guard("a folder", () => {
      for (const file of new Set(list())) {
        guard(file, () => {
          const info = statOf(file);
          if (!info?.isFile) return;
          const stamp = [info.size, info.ino, info.mtime?.getTime(), info.ctime?.getTime()].join();
          const old = known.get(file);
          if (old?.stamp === stamp) return void now.set(file, old);
          const hash = info.size > LIMITS.contextBytes ? stamp : readContent(file)?.hash;
          const young = Math.abs(Date.now() - (info.mtime?.getTime() ?? 0)) < TIME_GRAIN_MS;
          if (hash) now.set(file, { stamp: young ? undefined : stamp, hash });
        });
      }
    });
    known = now;
    return new Map(now.entries().map(([file, { hash }]) => [file, hash]));
  };
}

/** The files that were added, changed or removed. */
export function changedFiles(before: Snapshot, after: Snapshot): string[] {
  return [...new Set([...after.keys(), ...before.keys()])].filter((file) => before.get(file) !== after.get(file));
}
