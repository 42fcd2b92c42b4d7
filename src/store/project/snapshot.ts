import { statOf } from "../../base/disk.ts";
import { messageOf } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { onceByStamp, stampOf } from "../../base/stamp.ts";
import { readContent } from "../content.ts";

/** By absolute path, a hash of each file, or undefined if it does not exist. */
export type Snapshot = Map<string, string | undefined>;

/** Makes a function that takes snapshots, and reads only the files whose size, times or inode have changed. */
export function snapshotter(): (list: () => string[]) => Snapshot {
  const read = onceByStamp((file, info) =>
    info.size > LIMITS.contextBytes ? `${stampOf(info)}` : readContent(file)?.hash
  );

  function hashOf(file: string): string | undefined {
    const info = statOf(file);
    return info?.isFile ? read(file, info) : undefined;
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
