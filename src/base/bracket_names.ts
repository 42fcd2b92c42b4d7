import { pathMatcher } from "./glob.ts";

/** A set, or a choice that is a whole folder name. Web frameworks give folders such names: `[id]`, `[...slug]`. */
const AMBIGUOUS = /\[(?:![^\]]+|[^!\]][^\]]*)\]|(?<=^|\/)\{[^/{}[\]*?,]*,[^/{}[\]*?]*\}(?=\/)/g;

/** A glob that matches what `pattern` does, and also the names in which its brackets stand for themselves. */
export function withBracketNames(pattern: string): string {
  return pattern.replace(AMBIGUOUS, (part) => `{${part},${part.replace(/[[{},*?]/g, "[$&]")}}`);
}

/** The paths that a pattern means. Where `[id]` is there by that very name, it does not also mean `i` and `d`. */
export function meantBy(pattern: string, paths: readonly string[]): string[] {
  const [matchesEither, matchesAsGlob] = [withBracketNames(pattern), pattern].map(pathMatcher);
  const matched = paths.filter((path) => matchesEither(path));
  const byName = matched.filter((path) => !matchesAsGlob(path));
  return byName.length > 0 ? byName : matched;
}
