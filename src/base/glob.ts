// Model-written from stacks/core/008_add_glob.md; docs/bootstrap.md says how to change it.

import { picomatch } from "./picomatch.ts";

interface Token {
  text: string;
  // Only the braces and commas of a choice have this: the indexes of its two braces.
  choice?: { open: number; close: number };
}

const OPTIONS = { dot: true, nonegate: true, noextglob: true, posix: true, literalBrackets: false };
const TOKEN = /\*+|\[(?:![^\]]+|[^!\]][^\]]*)\]|./gsu;

/** Says whether a pattern uses any glob syntax, as opposed to standing for itself throughout. */
export function isGlob(pattern: string): boolean {
  return parse(pattern).some((token) => !isLiteral(token));
}

/**
 * Makes a test that accepts a path if the pattern, as a glob or as plain text, matches it or a folder that it lies in.
 * A `/` at the pattern's end is ignored, and the empty pattern accepts every path.
 */
export function pathMatcher(pattern: string): (path: string) => boolean {
  const text = trimEndSlashes(pattern);
  if (text === "") return () => true;
  // Callers have picomatch loaded only for a pattern that is a glob.
  if (!isGlob(text)) return (path) => matchesText(text, path);
  const tokens = parse(text);
  const matchesGlob = globMatcher(tokens);
  return (path) => matchesText(text, path) || pathAndFolders(path).some(matchesGlob);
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
  const tokens: Token[] = Array.from(pattern.matchAll(TOKEN), (match) => ({ text: match[0] }));
  const unclosed: number[][] = [];
  for (const [index, { text }] of tokens.entries()) {
    if (text === "{") unclosed.push([index]);
    if (text === ",") unclosed.at(-1)?.push(index);
    if (text !== "}") continue;
    const marks = unclosed.pop() ?? [];
    if (marks.length < 2) continue;
    for (const mark of [...marks, index]) tokens[mark].choice = { open: marks[0], close: index };
  }
  return tokens;
}

function isSet(text: string): boolean {
  return text.length > 1 && text.startsWith("[");
}

function isLiteral({ text, choice }: Token): boolean {
  return choice === undefined && text !== "?" && !text.startsWith("*") && !isSet(text);
}

function translate(tokens: Token[]): string {
  const glob = tokens.map((_token, index) => translateToken(tokens, index)).join("");
  const collapsed = glob.replace(/\*\*(?:\/\*\*)+/g, "**");
  // In picomatch, a `**` that starts an alternative needs at least one folder, and `..` in braces makes a range.
  const adjusted = collapsed.replace(/([{,])\*\*\//g, "$1{**/,}").replaceAll("..", ".[.]");
  // It also lets `src/**` match `src` itself. Matching a folder is enough, so one star takes in everything below.
  return adjusted.replace(/\*\*$/, "*");
}

function translateToken(tokens: Token[], index: number): string {
  const { text, choice } = tokens[index];
  if (choice !== undefined) return text;
  if (isSet(text)) return translateSet(text);
  if (text.startsWith("*")) return text === "**" && isWholeSegment(tokens, index) ? "**" : "*";
  return text.replace(/[()|+^$"@!\\[\]{}]/, "\\$&");
}

function isWholeSegment(tokens: Token[], index: number): boolean {
  // At the edge of an alternative, the neighbour is what stands outside the braces.
  let before = tokens[index - 1];
  while (before?.choice && before.text !== "}") before = tokens[before.choice.open - 1];
  let after = tokens[index + 1];
  while (after?.choice && after.text !== "{") after = tokens[after.choice.close + 1];
  return [before, after].every((token) => token === undefined || token.text === "/");
}

function translateSet(text: string): string {
  const negated = text.startsWith("[!");
  const members = text.slice(negated ? 2 : 1, -1).replace(/.-.|./gsu, translateMember);
  // picomatch has no empty set, so one that held only backward ranges needs another spelling.
  if (members === "") return negated ? "?" : "[!\\s\\S]";
  return negated ? `[!${members}]` : `[${members}]`;
}

function translateMember(member: string): string {
  const [low, , high] = Array.from(member);
  if (high === undefined) return escapeMember(low);
  return low > high ? "" : `${escapeMember(low)}-${escapeMember(high)}`;
}

function escapeMember(char: string): string {
  return char.replace(/\W/, "\\$&");
}

function plainCharacters(tokens: Token[]): string[] {
  const plain: string[] = [];
  let choiceEnd = -1;
  for (const [index, token] of tokens.entries()) {
    if (token.choice) choiceEnd = Math.max(choiceEnd, token.choice.close);
    if (index > choiceEnd && isLiteral(token) && token.text !== "/") plain.push(token.text);
  }
  return plain;
}

function occurInOrder(chars: string[], path: string): boolean {
  let found = 0;
  for (const char of path) {
    if (char === chars[found]) found++;
  }
  return found === chars.length;
}

function matchesText(text: string, path: string): boolean {
  return path === text || path.startsWith(`${text}/`);
}

function pathAndFolders(path: string): string[] {
  const segments = path.split("/");
  return segments.map((_segment, index) => segments.slice(0, index + 1).join("/"));
}

function globMatcher(tokens: Token[]): (path: string) => boolean {
  const plain = plainCharacters(tokens);
  try {
    const test = picomatch(translate(tokens), OPTIONS);
    // picomatch takes very long to fail where a name repeats what stands between many stars.
    return (path) => occurInOrder(plain, path) && test(path);
  } catch {
    // picomatch refuses very long patterns, and no pattern may throw.
    return () => false;
  }
}
