import { kindOf, linkStatOf, statOf, walk, within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { anyPieceOf, largeFileOf } from "../../base/large_file.ts";
import type { Notify } from "../../base/log_levels.ts";
import { isPrivate, leavesRoot, normalizePath } from "../../base/paths.ts";
import { type Content, type Files, readContent, textOf } from "../content.ts";
import { type Folders, shown } from "../folders.ts";
import { matchProjectFiles, realProjectPath } from "./project_files.ts";

/** The files beneath the first stage: those that the `base` option names, and over them `output/bootstrap`. */
export function readBase(
  folders: Folders,
  patterns: readonly string[],
  { notify, holdsSecret }: { notify: Notify; holdsSecret: (text: string) => boolean },
): { base: Files; bootstrap: Files } {
  const read = (into: Map<string, Content>, folder: string, path: string): void => {
    const place = `${folder}/${path}`;
    const info = statOf(place);
    const direct = folder !== folders.root && !linkStatOf(place)?.isSymlink;
    const real = !info?.isFile ? ".." : direct ? "" : realProjectPath(folders, place);
    if (!leavesRoot(real) && !isPrivate(real)) {
      into.set(path.normalize("NFC"), { ...readContent(place)!, mode: (info!.mode ?? 0o644) & 0o777 });
    } else {
      const why = "only a link to an ordinary file of the project is followed";
      notify("warning", `${shown(folders, place)} is left out of the base layer: ${why}`);
    }
  };

  const base = new Map<string, Content>();
  for (const typed of patterns) {
    const pattern = normalizePath(typed);
    if (
      leavesRoot(pattern) || isPrivate(pattern) || within(folders.output, `${folders.root}/${pattern}`) !== undefined
    ) {
      throw usageError(
        `cannot use "${typed}" as a base: it is outside the project, in the output folder, or in .env*, .git or .vibec`,
        "Name files or folders of the project, relative to it.",
      );
    }
    const paths = kindOf(`${folders.root}/${pattern}`) === "file" ? [pattern] : matchProjectFiles(folders, pattern);
    if (paths.length === 0) notify("warning", `the base "${typed}" matches no file`);
    for (const path of paths) read(base, folders.root, path);
  }
  for (const [path, content] of base) {
    const [place] = largeFileOf(content.bytes)?.places ?? [];
    if (!(place ? anyPieceOf(place, holdsSecret) : holdsSecret(textOf(content)))) continue;
    base.delete(path);
    notify("warning", `${path} is left out of the base layer: it holds an API key`);
  }

  const bootstrap = new Map<string, Content>();
  const folder = `${folders.output}/bootstrap`;
  for (const path of walk(folder, (path) => /(^|\/)\.git$/.test(path))) read(bootstrap, folder, path);
  return { base: new Map([...base, ...bootstrap]), bootstrap };
}
