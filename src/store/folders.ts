import { kindOf, resolveFrom, within, writeAtomically } from "../base/disk.ts";
import { usageError, VibecError } from "../base/errors.ts";
import { mayBeNamed } from "../base/paths.ts";
import { syncFolder } from "../base/sync.ts";
import { hashText } from "./content.ts";

/** Where a project keeps things. All are absolute. */
export interface Folders {
  root: string;
  output: string;
  /** The working tree: `output/current`, or in place the project folder. */
  tree: string;
  inPlace: boolean;
  cache: string;
  /** This machine's state for this output folder: its lock, its journal and its failed attempts. */
  state: string;
}

/** In place, the project's own tools would take a stored copy for source, or run it as a test, if it kept its name. */
export const STORED = ".stored";

/** The name for a copy that vibec keeps inside the project. */
export function storedName({ inPlace }: Folders, path: string): string {
  return inPlace ? path + STORED : path;
}

/** Undoes `storedName`. */
export function plainName({ inPlace }: Folders, name: string): string {
  return inPlace && name.endsWith(STORED) ? name.slice(0, -STORED.length) : name;
}

export function foldersOf(root: string, options: { output: string; cacheDir: string; inPlace?: boolean }): Folders {
  const output = resolveFrom(root, options.output);
  const relative = within(root, output);
  if (within(output, root) !== undefined || /^(stacks|\.git)(\/|$)/.test(relative ?? "")) {
    throw usageError(
      `cannot use "${options.output}" as the output folder: it would mix generated files with the project's own`,
      "Give --output a folder of its own, such as output.",
    );
  }
  const id = relative && /^\w[\w-]*$/.test(relative) ? relative : hashText(relative ?? output).slice(0, 16);
  const { inPlace = false } = options;
  const [tree, cache] = [inPlace ? root : `${output}/current`, resolveFrom(root, options.cacheDir)];
  return { root, output, tree, inPlace, cache, state: `${root}/.vibec/outputs/${id}` };
}

/** The file for a place: `current/<path>` in the working tree, `stacks/<stage>/<path>` or `originals/<path>`. */
export function fileAt({ output, tree, inPlace }: Folders, place: string): string {
  const path = within("current", place);
  return path === undefined
    ? `${output}/${place}${inPlace && !place.startsWith("bootstrap/") ? STORED : ""}`
    : `${tree}/${path}`;
}

/** The place that a file is at; empty if it is at none. */
export function placeOf({ root, output, inPlace }: Folders, file: string): string {
  const place = within(output, file);
  if (!inPlace) return place ?? "";
  return place === undefined
    ? `current/${within(root, file)}`
    : place.endsWith(STORED)
    ? place.slice(0, -STORED.length)
    : "";
}

/** In place has a journal of its own: what was written to `output/current` says nothing about the project's files. */
export function journalFile({ state, inPlace }: Pick<Folders, "state" | "inPlace">): string {
  return `${state}/journal${inPlace ? "-in-place" : ""}`;
}

/** A new folder in `.vibec` that is named by the time, as `vibec clean` expects. It is relative to the project. */
export function datedFolder(kind: "backups" | "compare"): string {
  return `.vibec/${kind}/${new Date().toISOString().replace(/[:.]/g, "-")}`;
}

/** A place as messages give it. */
export function nameOf(folders: Folders, place: string): string {
  return shown(folders, fileAt(folders, place));
}

/** The working tree as messages give it. */
export function treeName(folders: Folders): string {
  return folders.inPlace ? "the project folder" : shown(folders, folders.tree);
}

/** Why no stage may write or delete this path of the working tree; undefined if it may. */
export function reservedFor({ root, output, cache, inPlace }: Folders, path: string): string | undefined {
  if (!inPlace) return undefined;
  const isIn = (own: string): boolean => within(own.toLowerCase(), `${root}/${path}`.toLowerCase()) !== undefined;
  if (isIn(`${root}/stacks`)) return "the prompts are there";
  if (isIn(output) || isIn(cache)) return "vibec keeps its records there";
  if (isIn(`${root}/vibec.json`)) return "it holds vibec's settings";
  if (!mayBeNamed(path)) return ".env*, .git and .vibec are private";
}

/** A path as messages give it: relative to the project where it lies inside. */
export function shown({ root }: Folders, path: string): string {
  return within(root, path) ?? path;
}

/** Takes the output folder for this process. The system releases the lock when the process ends, however it ends. */
export function lockOutput(folders: Folders): Disposable {
  if (!kindOf(folders.state)) {
    Deno.mkdirSync(folders.state, { recursive: true });
    for (const above of ["/.vibec/outputs", "/.vibec", ""]) syncFolder(folders.root + above);
  }
  const lock = Deno.openSync(`${folders.state}/lock`, { create: true, write: true });
  try {
    if (!lock.tryLockSync(true)) {
      throw new VibecError(`another vibec is already building ${shown(folders, folders.output)}`, {
        hint: "Wait for it to finish or stop it, then run this again. Another --output folder can be built meanwhile.",
      });
    }
    const ignore = `${folders.root}/.vibec/.gitignore`;
    if (!kindOf(ignore)) writeAtomically(ignore, "*\n");
  } catch (error) {
    lock.close();
    throw error;
  }
  return {
    [Symbol.dispose](): void {
      // Closing is not enough: a child process that another thread is just starting shares the lock until it runs.
      lock.unlockSync();
      lock.close();
    },
  };
}
