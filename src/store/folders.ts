import { kindOf, resolveFrom, within, writeAtomically } from "../base/disk.ts";
import { usageError, VibecError } from "../base/errors.ts";
import { syncFolder } from "../base/sync.ts";
import { hashText } from "./content.ts";

/** Where a project keeps things. All are absolute. */
export interface Folders {
  root: string;
  output: string;
  cache: string;
  /** This machine's state for this output folder: its lock, its journal and its failed attempts. */
  state: string;
}

export function foldersOf(root: string, options: { output: string; cacheDir: string }): Folders {
  const output = resolveFrom(root, options.output);
  const relative = within(root, output);
  if (within(output, root) !== undefined || /^(stacks|\.git)(\/|$)/.test(relative ?? "")) {
    throw usageError(
      `cannot use "${options.output}" as the output folder: it would mix generated files with the project's own`,
      "Give --output a folder of its own, such as output.",
    );
  }
  const id = relative && /^\w[\w-]*$/.test(relative) ? relative : hashText(relative ?? output).slice(0, 16);
  return { root, output, cache: resolveFrom(root, options.cacheDir), state: `${root}/.vibec/outputs/${id}` };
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
