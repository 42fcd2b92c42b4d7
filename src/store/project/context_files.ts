import { meantBy, withBracketNames } from "../../base/bracket_names.ts";
import { kindOf, listFolder, within } from "../../base/disk.ts";
import { fixedFolder, isGlob, pathMatcher } from "../../base/glob.ts";
import { isPrivate, leavesRoot } from "../../base/paths.ts";
import type { Folders } from "../folders.ts";
import { Gitignore } from "./gitignore.ts";
import { realProjectPath } from "./project_files.ts";

/** What a folder or a glob finds in the project, as context. */
export interface ContextFiles {
  files: string[];
  /** The links that were not followed, each with the reason. */
  refused: [path: string, why: string][];
  /** The files and folders that .gitignore kept out. */
  ignored: string[];
  /** Whether .gitignore keeps a path from this pattern. The file need not exist. */
  ignores(path: string): boolean;
}

const LEADS_AWAY = "it links out of the project or to a private file";

/** Searches the project, obeying .gitignore and following the links that stay inside. It needs `loadIgnore`. */
export function findContextFiles(folders: Folders, pattern: string): ContextFiles {
  const { root } = folders;
  const bare = pattern.replace(/\/$/, "");
  const isNamed = kindOf(`${root}/${bare}`) === "folder";
  const top = isNamed ? bare : fixedFolder(bare);
  if (!isNamed && !(isGlob(bare) && kindOf(`${root}/${top}`) === "folder")) {
    return { files: [], refused: [], ignored: [], ignores: () => false };
  }
  const gitignore = new Gitignore(root);
  const realTop = realProjectPath(folders, `${root}/${top}`);
  const [named, realNamed] = isNamed ? [top, realTop] : ["", ""];
  const matches = isNamed ? () => true : pathMatcher(withBracketNames(bare));
  const mayHold = isNamed ? () => true : folderFilter(bare);
  const files: string[] = [];
  const refused: ContextFiles["refused"] = [];
  const ignored: string[] = [];
  const followed = new Set<string>();

  /** `real` is where `path` leads, and `above` is that for the folders through which it was reached. */
  const visit = (path: string, { real, isFolder, isLink }: Entry, above: readonly string[]): unknown => {
    if (!(isFolder ? mayHold(path) : matches(path))) return;
    if (gitignore.ignores(path, { isFolder, named })) return ignored.push(path);
    if (leavesRoot(real) || isPrivate(real)) return refused.push([path, LEADS_AWAY]);
    if (real !== path && gitignore.ignores(real, { isFolder, named: realNamed })) {
      ignored.push(path);
      return isLink && refused.push([path, `it links to ${real}, which .gitignore names`]);
    }
    if (!isFolder) return files.push(path);
    if (isLink) {
      const why = whyNotFollowed(folders, real, { above, followed });
      if (why) return refused.push([path, why]);
      followed.add(real);
    }
    for (const { name, isDirectory, isSymlink } of listFolder(`${root}/${path}`)) {
      const [child, realChild] = [path, real].map((folder) => folder ? `${folder}/${name}` : name);
      const place = `${root}/${child}`;
      const isOwn = [folders.output, folders.cache].some((own) => own === place || own === `${root}/${realChild}`);
      if (isPrivate(name) || name === "node_modules" || isOwn) continue;
      const kind = isSymlink ? kindOf(place) : isDirectory ? "folder" : "file";
      if (kind) {
        const target = isSymlink ? realProjectPath(folders, place) : realChild;
        visit(child, { real: target, isFolder: kind === "folder", isLink: isSymlink }, [...above, real]);
      } else if (matches(child) && !gitignore.ignores(child, { named })) {
        refused.push([child, "it is a link that leads nowhere"]);
      }
    }
  };
  visit(top, { real: realTop, isFolder: true, isLink: false }, []);

  const ignores = (path: string): boolean =>
    (top === "" || path.startsWith(`${top}/`)) && matches(path) &&
    (ignored.some((entry) => within(entry, path) !== undefined) || gitignore.ignores(path, { named }));
  return { files: isNamed ? files : meantBy(bare, files), refused, ignored, ignores };
}

interface Entry {
  real: string;
  isFolder: boolean;
  isLink: boolean;
}

function whyNotFollowed(
  { root, output, cache }: Folders,
  real: string,
  { above, followed }: { above: readonly string[]; followed: ReadonlySet<string> },
): string | undefined {
  if (real === "" || above.some((folder) => within(real, folder) !== undefined)) {
    return "it links to a folder that it lies in";
  }
  if ([output, cache].some((own) => within(own, `${root}/${real}`) !== undefined)) {
    return "it links into the output folder or the cache";
  }
  if (/(^|\/)node_modules(\/|$)/.test(real)) return "it links into node_modules";
  // Folders that each link twice to the next would otherwise be walked an exponential number of times.
  if (followed.has(real)) return `another link has led to ${real} already`;
}

/** Makes a test for the folders that may hold a match, so that others are neither walked nor warned of. */
function folderFilter(glob: string): (folder: string) => boolean {
  const segments = glob.split("/");
  // From a `**`, or a choice or set that spans folders, segments no longer line up with a path's.
  const spans = (segment: string): boolean =>
    segment.includes("**") || segment.split(/[{[]/).length !== segment.split(/[}\]]/).length;
  const end = segments.findIndex(spans);
  const matchers = segments.slice(0, end < 0 ? undefined : end)
    .map((_, index) => pathMatcher(withBracketNames(`${segments.slice(0, index + 1).join("/")}/`)));
  return (folder) =>
    folder === "" || matchers.length === 0 || matchers[Math.min(folder.split("/").length, matchers.length) - 1](folder);
}
