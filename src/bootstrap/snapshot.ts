import { linkStatOf, removeAndPrune, walk, writeAtomically } from "../base/disk.ts";
import { type Content, contentOf, permissionsOf, sameBytes } from "../store/content.ts";

/** The ordinary files below a folder. */
export function readFolder(folder: string): Map<string, Content> {
  return new Map(
    walk(folder).flatMap((path) => {
      const info = linkStatOf(`${folder}/${path}`);
      if (!info?.isFile) return [];
      return [[path, { ...contentOf(Deno.readFileSync(`${folder}/${path}`)), mode: permissionsOf(info) }]];
    }),
  );
}

/** Makes a folder hold exactly these files, touching only those that differ. */
export function writeFolder(folder: string, files: ReadonlyMap<string, Content>): void {
  const found = readFolder(folder);
  for (const path of found.keys()) if (!files.has(path)) removeAndPrune(folder, path);
  for (const [path, { bytes, mode }] of files) {
    if (!found.has(path) || !sameBytes(found.get(path)!.bytes, bytes)) {
      writeAtomically(`${folder}/${path}`, bytes, { mode });
    }
  }
}
