import { statOf } from "../../base/disk.ts";
import { messageOf } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { readContent } from "../content.ts";

/** By absolute path, a hash of each file, or undefined if it does not exist. */
export type Snapshot = Map<string, string | undefined>;

/** Some file systems keep times no finer than this, so a file this young can change again and look the same. */
const TIME_GRAIN_MS = 2000;

/** Makes a function that takes snapshots, and reads only the files whose size, times or inode have changed. */
export function snapshotter(): (list: () => string[]) => Snapshot {
  const known = new Map<string, { stamp: string; hash?: string }>();

  function hashOf(file: string): string | undefined {
    const info = statOf(file);
    if (!info?.isFile) return undefined;
    const stamp = [info.size, info.ino, info.mtime?.getTime(), info.ctime?.getTime()].join();
    if (known.get(file)?.stamp === stamp) return known.get(file)!.hash;
    const hash = info.size > LIMITS.contextBytes ? stamp : readContent(file)?.hash;
    if (Math.abs(Date.now() - (info.mtime?.getTime() ?? 0)) >= TIME_GRAIN_MS) known.set(file, { stamp, hash });
    return hash;
  }

  // What cannot be read counts as a state of its own. The build that follows says what is wrong.
  return (list) => {
    const snapshot: Snapshot = new Map();
    try {
      for (const file of new Set(list())) {
        try {
          snapshot.set(file, hashOf(file));
        } catch (error) {
          snapshot.set(file, messageOf(error));
        }
      }
    } catch (error) {
      snapshot.set("a folder", messageOf(error));
    }
    return snapshot;
  };
}

/** The files that were added, changed or removed. */
export function changedFiles(before: Snapshot, after: Snapshot): string[] {
  return [...new Set([...after.keys(), ...before.keys()])].filter((file) => before.get(file) !== after.get(file));
}
