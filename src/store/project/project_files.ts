import { kindOf, realFolder, walk, within } from "../../base/disk.ts";
import { fixedFolder, isGlob, pathMatcher } from "../../base/glob.ts";
import { isPrivate } from "../../base/paths.ts";
import type { Folders } from "../folders.ts";

/** The project's files that a folder or a glob names. Secrets, packages and vibec's own folders are never among them. */
export function matchProjectFiles(folders: Folders, pattern: string): string[] {
  const bare = pattern.replace(/\/$/, "");
  const top = kindOf(`${folders.root}/${bare}`) === "folder" ? bare : isGlob(bare) ? fixedFolder(bare) : undefined;
  if (top === undefined) return [];
  const prefix = top && `${top}/`;
  const skip = (path: string): boolean =>
    isPrivate(path) || /(^|\/)node_modules$/.test(path) ||
    [folders.output, folders.cache].includes(`${folders.root}/${prefix}${path}`);
  return walk(`${folders.root}/${top}`, skip).map((path) => prefix + path).filter(pathMatcher(pattern));
}

/** Where a path really leads, relative to the project; `..` if out of it. */
export function realProjectPath({ root }: Folders, absolute: string): string {
  return within(root, realFolder(absolute)) ?? "..";
}
