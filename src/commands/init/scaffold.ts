import { dirname } from "node:path";
import { kindOf, linkStatOf } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { missingLines } from "./git_files.ts";

/** Writes those of the files that are not there yet, and adds to others the `lines` that they lack. */
export function scaffold(
  root: string,
  { files, lines }: { files: Readonly<Record<string, string>>; lines: Readonly<Record<string, string[]>> },
  { dryRun }: { dryRun: boolean },
): { created: string[]; extended: string[]; kept: string[] } {
  const added = Object.fromEntries(
    Object.keys(lines).map((path) => [path, missingLines(`${root}/${path}`, lines[path])]),
  );
  const { created = [], extended = [], kept = [] } = Object.groupBy(Object.keys({ ...files, ...added }), (path) => {
    const info = linkStatOf(`${root}/${path}`);
    return !info ? "created" : info.isFile && added[path] ? "extended" : "kept";
  });
  for (const path of created) {
    for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
      if (!linkStatOf(`${root}/${folder}`) || kindOf(`${root}/${folder}`) === "folder") continue;
      throw usageError(`cannot create ${path}: ${folder} is not a folder`, "Move it away. Nothing was written.");
    }
  }
  for (const path of dryRun ? [] : created) {
    Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    Deno.writeTextFileSync(`${root}/${path}`, files[path] ?? added[path], { createNew: true });
  }
  for (const path of dryRun ? [] : extended) Deno.writeTextFileSync(`${root}/${path}`, added[path], { append: true });
  return { created, extended, kept };
}
