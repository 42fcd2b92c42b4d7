import { kindOf, realFolder, walk, within } from "../../base/disk.ts";
import { fixedFolder, isGlob, pathMatcher } from "../../base/glob.ts";
import { isPrivate } from "../../base/paths.ts";
import type { Folders } from "../folders.ts";
import { Gitignore } from "./gitignore.ts";

/** What a folder or a glob finds in the project, for the base layer. */
export interface ProjectFiles {
  files: string[];
  /** The files and folders that .gitignore kept out. */
  ignored: string[];
  /** True if no link leads to the folders of these files. */
  isDirect: boolean;
}

/**
 * Secrets, packages and vibec's own folders are never found, nor is what git ignores, short of a folder that is named
 * outright. It needs `loadIgnore`.
 */
export function searchProject(folders: Folders, pattern: string): ProjectFiles {
  const { root } = folders;
  const bare = pattern.replace(/\/$/, "");
  const isNamed = kindOf(`${root}/${bare}`) === "folder";
  const top = isNamed ? bare : fixedFolder(bare);
  const none = { files: [], ignored: [], isDirect: false };
  if (!isNamed && !(isGlob(bare) && kindOf(`${root}/${top}`) === "folder")) return none;
  const gitignore = new Gitignore(root);
  if (!isNamed && gitignore.ignores(top, { isFolder: true })) return { ...none, ignored: [top] };

  const own = [folders.output, folders.cache].map((folder) => within(root, folder));
  const matches = isNamed ? () => true : pathMatcher(pattern);
  const ignored: string[] = [];
  const skip = (path: string, { name, isDirectory }: Deno.DirEntry, siblings: readonly Deno.DirEntry[]): boolean => {
    if (isPrivate(name) || name === "node_modules" || own.includes(path)) return true;
    if (!isDirectory && !matches(path)) return true;
    return gitignore.ignoresEntry(path, isDirectory, siblings) && ignored.push(path) > 0;
  };
  const files = walk(root, skip, top && `${top}/`);
  return { files, ignored, isDirect: realProjectPath(folders, `${root}/${top}`) === top };
}

/** The files that `searchProject` finds. */
export function matchProjectFiles(folders: Folders, pattern: string): string[] {
  return searchProject(folders, pattern).files;
}

/** Where a path really leads, relative to the project; `..` if out of it. */
export function realProjectPath({ root }: Folders, absolute: string): string {
  return within(root, realFolder(absolute)) ?? "..";
}
