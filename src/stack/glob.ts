/** Whether a pattern has any of `*`, `?`, `[…]` or `{…}`. */
export function isGlob(pattern: string): boolean {
  return /[*?]|\[.+\]|\{.*,.*\}/.test(pattern);
}

/** Tests whether a path is the pattern itself, matches it as a glob, or lies in a folder that does. */
export function pathMatcher(pattern: string): (path: string) => boolean {
  const bare = pattern.replace(/\/$/, "");
  const literal = (path: string): boolean => bare === "" || path === bare || path.startsWith(`${bare}/`);
  if (!isGlob(bare)) return literal;
  const escape = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const source = (glob: string): string =>
    glob.replace(/\*\*\/|\*+|\?|\[!?[\w.-]+\]|\{[^{}]*,[^{}]*\}|./g, (token) => {
      if (token === "**/") return "(?:[^/]+/)*";
      if (token[0] === "*") return "[^/]*";
      if (token === "?") return "[^/]";
      if (token.length === 1) return escape(token);
      return token[0] === "["
        ? token.replace("[!", "[^/")
        : `(?:${token.slice(1, -1).split(",").map(source).join("|")})`;
    });
  try {
    const regex = new RegExp(`^${source(bare)}(?:/|$)`);
    return (path) => literal(path) || regex.test(path);
  } catch {
    return literal;
  }
}

/** The folders at a pattern's start that hold no glob character, without a last `/`. */
export function fixedFolder(pattern: string): string {
  const parts = pattern.split("/").slice(0, -1);
  const first = parts.findIndex((part) => /[*?[{]/.test(part));
  return (first < 0 ? parts : parts.slice(0, first)).join("/");
}
