import { dirname, join } from "node:path";
import { messageOf, VibecError } from "../base/errors.ts";
import { writeData } from "../base/large_file.ts";
import { isPrivate, leavesRoot, normalizePath } from "../base/paths.ts";
import type { PluginCall } from "../contracts/ports.ts";
import { realPath } from "./allowed_files.ts";

/** A plugin runner's own folder in the system's temporary folder. */
export interface Scratch {
  folder: string;
  workingDir: string;
  /** For the caches of the Deno that hosts plugins. */
  cacheDir: string;
  /** Makes `workingDir` a copy of the tree, touching only files that differ. Private files are left out. */
  hold(tree: PluginCall["tree"]): void;
  remove(): void;
}

/** Makes the folder. */
export function createScratch(): Scratch {
  const folder = realPath(explained(() => Deno.makeTempDirSync({ prefix: "vibec-plugins-" })));
  const workingDir = join(folder, "current");
  const hashes = new Map<string, string>();

  /** An empty folder left behind would make a listing depend on which stages ran before. */
  function drop(path: string): void {
    Deno.removeSync(join(workingDir, path));
    hashes.delete(path);
    for (let parent = dirname(path); parent !== "."; parent = dirname(parent)) {
      if ([...Deno.readDirSync(join(workingDir, parent))].length > 0) break;
      Deno.removeSync(join(workingDir, parent));
    }
  }

  function hold(tree: PluginCall["tree"]): void {
    Deno.mkdirSync(workingDir, { recursive: true });
    for (const path of hashes.keys()) if (!tree.has(path)) drop(path);
    for (const [path, file] of tree) {
      if (hashes.get(path) === file.hash || isPrivate(path) || leavesRoot(normalizePath(path))) continue;
      Deno.mkdirSync(dirname(join(workingDir, path)), { recursive: true });
      writeData(join(workingDir, path), file.bytes);
      hashes.set(path, file.hash);
    }
  }

  function remove(): void {
    try {
      Deno.removeSync(folder, { recursive: true });
    } catch (error) {
      // A build does not fail over a temporary folder, which a virus scanner may be holding open.
      if (error instanceof Deno.errors.NotCapable) throw error;
    }
  }

  return { folder, workingDir, cacheDir: join(folder, "deno"), hold: (tree) => explained(() => hold(tree)), remove };
}

function explained<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw new VibecError(`cannot copy the tree to the temporary folder for plugins: ${messageOf(error)}`);
  }
}
