import { basename, dirname } from "node:path";
import { pathToFileURL } from "node:url";

/** A separator as any system writes it, also inside JSON or a URL's component. */
const SLASH = String.raw`(?:/|\\{1,2}|%2F|%5C)`;

/** A path starts after no letter, so `/app` is no part of `src/app`. In JSON, `\n` may come before it. */
const START = String.raw`(?<![\w.~-](?<!\\[nrt]))`;

/**
 * A plugin's text is hashed as an input of the stage, so it must not depend on where the project is, or on the random
 * name of the folder that holds `workingDir`.
 */
export function withStablePaths(text: string, { scratch, roots }: { scratch: string; roots: string[] }): string {
  if (text.includes(basename(scratch))) text = text.replace(anyPathTo(scratch), "output");
  for (const root of roots) {
    if (root === "/") continue;
    const spellings = [root, JSON.stringify(root).slice(1, -1), root.replaceAll("\\", "/"), inUrl(root)];
    for (const spelling of new Set(spellings)) {
      text = text.replace(new RegExp(`${START}${RegExp.escape(spelling)}(?![\\w-]|\\.\\w)`, "g"), ".");
    }
  }
  return text;
}

/** Matches the folder's absolute path, its URL, its path from any other folder, and its bare name. */
function anyPathTo(folder: string): RegExp {
  const above = dirname(folder).split(/[\\/]/).filter(Boolean).reduce((outer, name) => {
    const spellings = [name, encodeURIComponent(name), inUrl(`/${name}`).split("/").at(-1)!].map(RegExp.escape);
    return `(?:${outer}(?:${spellings.join("|")})${SLASH})?`;
  }, `(?:file:///|${SLASH})?`);
  const name = RegExp.escape(basename(folder));
  return new RegExp(`(?:${START}(?:\\.${SLASH})?(?:\\.\\.${SLASH}){0,100}${above})?${name}`, "g");
}

function inUrl(path: string): string {
  return pathToFileURL(path).pathname;
}
