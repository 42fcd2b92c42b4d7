import { kindOf, linkStatOf, statOf, walk, within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { anyPieceOf, largeFileOf } from "../../base/large_file.ts";
import type { Notify } from "../../base/log_levels.ts";
import { isCovered, isPrivate, leavesRoot, normalizePath } from "../../base/paths.ts";
import { type Content, type Files, readContent, readWithMode, textOf } from "../content.ts";
import { type Folders, shown } from "../folders.ts";
import { BaseMemory } from "./base_memory.ts";
import { realProjectPath, searchProject } from "./project_files.ts";

/** The files beneath the first stage. */
export interface BaseLayer {
  /** Those that the `base` option names, and over them `bootstrap`. */
  base: Files;
  /** `output/bootstrap`. */
  bootstrap: Files;
  /** Whether the project has a file that only .gitignore keeps out of `base`. */
  isIgnoredBase(path: string): boolean;
  baseMemory?: BaseMemory;
}

interface Reader {
  notify: Notify;
  holdsSecret: (text: string) => boolean;
  secretsId?: string;
}

/** It writes nothing. A folder or a glob among the patterns needs `loadIgnore`. */
export function readBase(folders: Folders, patterns: readonly string[], reader: Reader): BaseLayer {
  const { root } = folders;
  const { notify } = reader;
  /** Undefined for what may not be read. One `lstat` is all that an ordinary file costs. */
  const infoOf = (place: string, isDirect: boolean): Deno.FileInfo | undefined => {
    const own = linkStatOf(place);
    if (isDirect && own?.isFile) return own;
    const info = statOf(place);
    const real = info?.isFile ? realProjectPath(folders, place) : "..";
    if (!leavesRoot(real) && !isPrivate(real)) return info;
    const why = "only a link to an ordinary file of the project is followed";
    notify("warning", `${shown(folders, place)} is left out of the base layer: ${why}`);
  };

  const baseMemory = patterns.length > 0 ? new BaseMemory(folders, reader.secretsId) : undefined;
  const base = new Map<string, Content>();
  const refused = new Set<string>();
  const ignored: string[] = [];
  for (const typed of patterns) {
    const pattern = checked(folders, typed);
    const found = kindOf(`${root}/${pattern}`) === "file"
      ? { files: [pattern], ignored: [], isDirect: false }
      : searchProject(folders, pattern);
    for (const path of found.ignored) {
      ignored.push(path);
      notify("debug", `${path} is left out of the base "${typed}": .gitignore names it`);
    }
    if (found.files.length === 0) {
      const why = found.ignored.length > 0 ? " that .gitignore allows; name a file or its folder outright" : "";
      notify("warning", `the base "${typed}" matches no file${why}`);
    }
    for (const path of found.files) {
      const name = /^[ -~]*$/.test(path) ? path : path.normalize("NFC");
      if (base.has(name) || refused.has(name)) continue;
      const info = infoOf(`${root}/${path}`, found.isDirect);
      const content = info && baseMemory!.recall(path, info, () => readUnlessSecret(root, path, reader));
      if (content) base.set(name, content);
      else refused.add(name);
    }
  }

  const bootstrap = new Map<string, Content>();
  const folder = `${folders.output}/bootstrap`;
  for (const path of walk(folder, (path) => /(^|\/)\.git$/.test(path))) {
    const content = infoOf(`${folder}/${path}`, true) && readWithMode(`${folder}/${path}`);
    if (content) bootstrap.set(path.normalize("NFC"), content);
  }
  for (const [path, content] of bootstrap) base.set(path, content);
  const isIgnoredBase = (path: string): boolean =>
    !base.has(path) && isCovered(path, ignored) && kindOf(`${root}/${path}`) === "file";
  return { base, bootstrap, isIgnoredBase, baseMemory };
}

function checked({ root, output }: Folders, typed: string): string {
  const pattern = normalizePath(typed);
  if (leavesRoot(pattern) || isPrivate(pattern) || within(output, `${root}/${pattern}`) !== undefined) {
    throw usageError(
      `cannot use "${typed}" as a base: it is outside the project, in the output folder, or in .env*, .git or .vibec`,
      "Name files or folders of the project, relative to it.",
    );
  }
  return pattern;
}

function readUnlessSecret(root: string, path: string, { holdsSecret, notify }: Reader): Content | undefined {
  const place = `${root}/${path}`;
  const content = readContent(place);
  if (!content) return undefined;
  if (!(largeFileOf(content.bytes) ? anyPieceOf(place, holdsSecret) : holdsSecret(textOf(content)))) return content;
  notify("warning", `${path} is left out of the base layer: it holds an API key`);
}
