/** A path as people and models type it, in the one spelling that vibec uses: `/`, no `./`, no doubled separators. */
export function normalizePath(path: string): string {
  const slashed = path.trim().normalize("NFC").replaceAll("\\", "/");
  const parts: string[] = [];
  for (const part of slashed.split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return (slashed.startsWith("/") ? "/" : "") + parts.join("/") + (parts.length && slashed.endsWith("/") ? "/" : "");
}

/** Whether a normalized path is absolute or climbs out of its root. */
export function leavesRoot(path: string): boolean {
  return /^(\/|[a-z]:|\.\.(\/|$))/i.test(path);
}

/** Why a normalized path cannot be a generated file or folder, or undefined if it can. */
export function outputProblem(path: string): string | undefined {
  if (path === "") return "it is empty";
  if (leavesRoot(path)) return "it is outside the output folder";
  if (/\p{Cc}/u.test(path)) return "it holds a control character";
  if (/(^|\/)\.git(\/|$)/i.test(path)) return "it is inside .git";
  if (isTooLong(path)) return "it is too long for a file name";
}

/** Whether a path or one of its names is longer than file systems take. They count bytes. */
export function isTooLong(path: string): boolean {
  if (path.length > 1024) return true;
  return path.split("/").some((name) => name.length > 85 && new TextEncoder().encode(name).length > 255);
}

/** Whether a normalized path names, or lies in, something that holds secrets or vibec's own state. */
export function isPrivate(path: string): boolean {
  return /(^|\/)(\.env[^/]*|\.git|\.vibec)(\/|$)/i.test(path);
}

/** Whether a path may be sent when a prompt names it. `.env.example` is written to be shared. */
export function mayBeNamed(path: string): boolean {
  return !isPrivate(path.replace(/(^|\/)\.env\.example$/, ""));
}

/** Whether a stage with these declared outputs may write `path`. An output that ends in `/` is a folder. */
export function isDeclared(path: string, outputs: readonly string[]): boolean {
  return outputs.some((output) => output.endsWith("/") ? path.startsWith(output) : path === output);
}

/** Two of the paths that cannot exist side by side on every file system, and why; undefined if there are none. */
export function findClash(paths: Iterable<string>): { first: string; second: string; why: string } | undefined {
  const seen = new Map<string, { name: string; folder: boolean; path: string }>();
  for (const path of paths) {
    for (let end = path.indexOf("/");; end = path.indexOf("/", end + 1)) {
      const folder = end >= 0;
      const name = folder ? path.slice(0, end) : path;
      const other = seen.get(name.toLowerCase());
      if (!other) seen.set(name.toLowerCase(), { name, folder, path });
      else if (other.folder !== folder) return { first: other.path, second: path, why: "one is the other's folder" };
      else if (other.name !== name) return { first: other.path, second: path, why: "they differ only in letter case" };
      if (!folder || end === path.length - 1) break;
    }
  }
}

/** Orders text by code unit, which is the same on every machine. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Whether a path is named as tests are, in any common language. */
export function isTestFile(path: string): boolean {
  return /(^|[/._-])(tests?|specs?|conftest)([/._-]|$)/i.test(path) || /[a-z](Tests?|Spec)\.\w+$/.test(path);
}

/** Whether a path is one of these files or folders, or lies in one. A folder need not end in `/`. */
export function isCovered(path: string, entries: readonly string[]): boolean {
  return entries.some((entry) => `${path}/`.startsWith(entry.replace(/\/?$/, "/")));
}

/** Whether a path is named as code is, in any common language. */
export function isSourceFile(path: string): boolean {
  return /\.([cm]?[jt]sx?|pyi?|go|rs|java|kt|scala|swift|cs|c|cc|cpp|h|hpp|rb|php|pl|lua|dart|exs?|hs|zig|sh|sql|html|s?css|vue|svelte)$/
    .test(path);
}
