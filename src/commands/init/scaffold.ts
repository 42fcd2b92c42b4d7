import { dirname } from "node:path";
import { kindOf, linkStatOf } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";

/** Writes those of the files that are not there yet. */
export function scaffold(
  root: string,
  files: Readonly<Record<string, string>>,
  { dryRun }: { dryRun: boolean },
): { created: string[]; kept: string[] } {
  const { created = [], kept = [] } = Object.groupBy(
    Object.keys(files),
    (path) => linkStatOf(`${root}/${path}`) ? "kept" : "created",
  );
  for (const path of created) {
    for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
      if (!linkStatOf(`${root}/${folder}`) || kindOf(`${root}/${folder}`) === "folder") continue;
      throw usageError(`cannot create ${path}: ${folder} is not a folder`, "Move it away. Nothing was written.");
    }
  }
  for (const path of dryRun ? [] : created) {
    Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    Deno.writeTextFileSync(`${root}/${path}`, files[path], { createNew: true });
  }
  return { created, kept };
}
