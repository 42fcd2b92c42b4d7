// Model-written from stacks/core/008_add_glob.md; docs/bootstrap.md says how to change it.

interface CodeRange {
  low: number;
  high: number;
}

type Token =
  | { kind: "literal"; char: string }
  | { kind: "set"; negated: boolean; ranges: CodeRange[] }
  | { kind: "stars"; count: number }
  | { kind: "choice"; alternatives: Token[][] };

interface Parsed {
  token: Token;
  next: number;
}

// All positions in the path are followed at once, so that neither stars nor braces cause backtracking.
interface Progress {
  positions: Set<number>;
  // Where a `**` just read can lead. These count only if a `/` comes next, which a brace may hide from the parser.
  afterFolders: number[];
}

/** Says whether a pattern uses any glob syntax, as opposed to standing for itself throughout. */
export function isGlob(pattern: string): boolean {
  return parse(pattern).some((token) => token.kind !== "literal");
}

/**
 * Makes a test that accepts a path if the pattern, as a glob or as plain text, matches it or a folder that it lies in.
 * A `/` at the pattern's end is ignored, and the empty pattern accepts every path.
 */
export function pathMatcher(pattern: string): (path: string) => boolean {
  const text = trimEndSlashes(pattern);
  if (text === "") return () => true;
  const tokens = parse(text);
  return (path) => matchesText(text, path) || matchesGlob(tokens, path);
}

/** Gives the folder where a search for the pattern can start: its leading plain segments, never the last. */
export function fixedFolder(pattern: string): string {
  const folders = trimEndSlashes(pattern).split("/").slice(0, -1);
  const firstGlob = folders.findIndex((folder) => /[*?[{]/.test(folder));
  const fixed = firstGlob === -1 ? folders : folders.slice(0, firstGlob);
  return trimEndSlashes(fixed.join("/"));
}

function trimEndSlashes(text: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === "/") end--;
  return text.slice(0, end);
}

function parse(pattern: string): Token[] {
  // Sets are read before braces, so that a comma or a brace in a set is only a member of it.
  return groupChoices(tokenize(Array.from(pattern)));
}

function tokenize(chars: string[]): Token[] {
  const tokens: Token[] = [];
  let index = 0;
  while (index < chars.length) {
    const parsed = readToken(chars, index);
    tokens.push(parsed.token);
    index = parsed.next;
  }
  return tokens;
}

function readToken(chars: string[], start: number): Parsed {
  const char = chars[start];
  const next = start + 1;
  if (char === "*") return readStars(chars, start);
  if (char === "?") return { token: { kind: "set", negated: true, ranges: [] }, next };
  const set = char === "[" ? readSet(chars, start) : undefined;
  return set ?? { token: { kind: "literal", char }, next };
}

function readStars(chars: string[], start: number): Parsed {
  let next = start;
  while (chars[next] === "*") next++;
  return { token: { kind: "stars", count: next - start }, next };
}

function readSet(chars: string[], start: number): Parsed | undefined {
  const negated = chars[start + 1] === "!";
  const first = negated ? start + 2 : start + 1;
  const close = chars.indexOf("]", first);
  if (close === -1 || close === first) return undefined;
  const ranges = readRanges(chars.slice(first, close));
  return { token: { kind: "set", negated, ranges }, next: close + 1 };
}

function readRanges(members: string[]): CodeRange[] {
  const ranges: CodeRange[] = [];
  let index = 0;
  while (index < members.length) {
    const isRange = members[index + 1] === "-" && index + 2 < members.length;
    const last = isRange ? index + 2 : index;
    ranges.push({ low: codeOf(members[index]), high: codeOf(members[last]) });
    index = last + 1;
  }
  return ranges;
}

function codeOf(char: string): number {
  return char.codePointAt(0) ?? 0;
}

function isLiteral(token: Token, char: string): boolean {
  return token.kind === "literal" && token.char === char;
}

function groupChoices(tokens: Token[]): Token[] {
  const grouped: Token[] = [];
  let index = 0;
  while (index < tokens.length) {
    const parsed = readChoice(tokens, index) ?? { token: tokens[index], next: index + 1 };
    grouped.push(parsed.token);
    index = parsed.next;
  }
  return grouped;
}

function readChoice(tokens: Token[], start: number): Parsed | undefined {
  if (!isLiteral(tokens[start], "{")) return undefined;
  let close = start + 1;
  while (close < tokens.length && !isLiteral(tokens[close], "}")) close++;
  if (close === tokens.length) return undefined;
  const alternatives = splitAtCommas(tokens.slice(start + 1, close));
  if (alternatives.length < 2) return undefined;
  return { token: { kind: "choice", alternatives }, next: close + 1 };
}

function splitAtCommas(tokens: Token[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (isLiteral(token, ",")) {
      parts.push([]);
    } else {
      parts[parts.length - 1].push(token);
    }
  }
  return parts;
}

function matchesText(text: string, path: string): boolean {
  return path === text || path.startsWith(`${text}/`);
}

function matchesGlob(tokens: Token[], path: string): boolean {
  const chars = Array.from(path);
  const start: Progress = { positions: new Set([0]), afterFolders: [] };
  const { positions } = advanceAll(tokens, chars, start);
  // Matching a folder is enough, so a final `**` takes in everything below without a rule of its own.
  return [...positions].some((position) => position === chars.length || chars[position] === "/");
}

function advanceAll(tokens: Token[], chars: string[], start: Progress): Progress {
  let progress = start;
  for (const token of tokens) {
    if (progress.positions.size === 0) break;
    progress = advance(token, chars, progress);
  }
  return progress;
}

function advance(token: Token, chars: string[], progress: Progress): Progress {
  if (token.kind === "choice") return advanceChoice(token.alternatives, chars, progress);
  if (token.kind === "stars") return advanceStars(token.count, chars, progress);
  const positions = new Set<number>(isLiteral(token, "/") ? progress.afterFolders : []);
  for (const position of progress.positions) {
    if (position < chars.length && matchesChar(token, chars[position])) positions.add(position + 1);
  }
  return { positions, afterFolders: [] };
}

function advanceChoice(alternatives: Token[][], chars: string[], progress: Progress): Progress {
  const results = alternatives.map((tokens) => advanceAll(tokens, chars, progress));
  const positions = new Set(results.flatMap((result) => [...result.positions]));
  const afterFolders = new Set(results.flatMap((result) => result.afterFolders));
  return { positions, afterFolders: [...afterFolders] };
}

function advanceStars(count: number, chars: string[], progress: Progress): Progress {
  const positions = new Set(progress.positions);
  for (let position = 0; position < chars.length; position++) {
    if (positions.has(position) && chars[position] !== "/") positions.add(position + 1);
  }
  const afterFolders = count === 2 ? skipFolders(chars, progress.positions) : [];
  return { positions, afterFolders };
}

function skipFolders(chars: string[], from: Set<number>): number[] {
  const reached: number[] = [];
  for (let position = 0; position <= chars.length; position++) {
    const startsSegment = position === 0 || chars[position - 1] === "/";
    if (startsSegment && (reached.length > 0 || from.has(position))) reached.push(position);
  }
  return reached;
}

function matchesChar(token: Token, char: string): boolean {
  if (token.kind !== "set") return isLiteral(token, char);
  if (char === "/") return false;
  const code = codeOf(char);
  const isListed = token.ranges.some((range) => range.low <= code && code <= range.high);
  return isListed !== token.negated;
}
