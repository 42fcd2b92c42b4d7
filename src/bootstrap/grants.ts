import { kindOf, linkStatOf, realFolder, resolveFrom, statOf, walk, within } from "../base/disk.ts";
import { fixedFolder, isGlob } from "../base/glob.ts";
import { isPrivate, mayBeNamed, normalizePath } from "../base/paths.ts";
import type { Sources } from "../engine/plan/project.ts";
import type { CompilerGrants } from "./compiler.ts";

/** What a generation that runs from the folder `compiler` may touch: its inputs, the output and the cache. */
export function grantsOf({ root, folders, options, stages }: Sources, compiler: string): CompilerGrants {
  const patterns = [
    ...options.base.map(normalizePath),
    ...stages.flatMap(({ context }) => context.map((c) => c.pattern)),
  ];
  const inputs = outermost([
    `${root}/stacks`,
    ...patterns.map((pattern) => resolveFrom(root, isGlob(pattern) ? fixedFolder(pattern) : pattern)),
  ]);
  const write = outermost([
    folders.output,
    folders.cache,
    folders.state,
    `${root}/.vibec/failed`,
    `${root}/.vibec/backups`,
  ]);

  // Deno follows a link inside a granted folder wherever it leads.
  const denied = [`${root}/vibec.json`];
  const isSecret = (path: string): boolean => {
    const real = linkStatOf(path)?.isSymlink && statOf(path) ? realFolder(path) : path;
    if (real === path && patterns.some((named) => path === `${root}/${named}` && mayBeNamed(named))) return false;
    return real === denied[0] || isPrivate(within(root, real) ?? ".env");
  };
  for (const top of [...inputs, folders.output]) {
    if (isSecret(top)) denied.push(top);
    if (kindOf(top) !== "folder") continue;
    walk(top, (path) => path === ".vibec" || (isSecret(`${top}/${path}`) && denied.push(`${top}/${path}`) > 0));
  }
  const rules = [`${root}/.vibec/.gitignore`, ...inputs.flatMap((input) => gitignoresAbove(root, input))];
  return { read: outermost([...inputs, ...write, compiler, ...rules]), write, denied };
}

/** Without these, a generation would find context that an ordinary build leaves out. */
function gitignoresAbove(root: string, path: string): string[] {
  const names = within(root, path)?.split("/") ?? [];
  return names.map((_, depth) => [root, ...names.slice(0, depth), ".gitignore"].join("/"))
    .filter((file) => linkStatOf(file)?.isFile);
}

function outermost(paths: string[]): string[] {
  const distinct = [...new Set(paths)];
  return distinct.filter((path) => !distinct.some((other) => other !== path && within(other, path) !== undefined));
}
