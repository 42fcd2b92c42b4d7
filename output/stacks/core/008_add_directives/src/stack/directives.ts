// Model-written from stacks/core/008_add_directives.md; docs/bootstrap.md says how to change it.

/** One path that a prompt names, as an output, as context or to be deleted. */
export interface Directive {
  kind: "output" | "context" | "delete";
  path: string;
  /** Counted from 0. */
  line: number;
}

interface Heading {
  kind: Directive["kind"];
  paths: string[];
}

// The closing emphasis must repeat the opening one, so that a path keeps its own leading `**` or `__`.
const HEADING = /^\s{0,3}#{1,6}\s*(\*\*|__|)(output|context|delete)s?\s*(?:\1\s*[:：]|[:：]\1)/i;
const BULLET_MARKER = /^\s*(?:[-*+]|\d+[.)])\s+/;
const CHECK_BOX = /^\[[ x]\]\s+/i;
const EXPLANATION = /^(?::\s|\s[-–—]\s|\s\()/;
const ITEM_END = /^\s*(?:[,，]|$)/;
const EXTENSION = /\.[\p{L}\p{Nd}]{1,5}$/u;
const FENCE = /^(?:`{3,}|~{3,})/;
const BACKTICK_PAIR = /`([^`]*)`/g;
const WHITE_SPACE = /\s/;
const COMMENT_START = "<!--";
const COMMENT_END = "-->";

const QUOTES = new Map([['"', '"'], ["'", "'"], ["“", "”"], ["‘", "’"]]);

// Single quotes do not guard a comma, since they are also apostrophes.
const COMMA_GUARDS = new Map([["`", "`"], ['"', '"'], ["“", "”"]]);

/** Finds the paths that a prompt's `Output`, `Context` and `Delete` headings name, in the order written. */
export function findDirectives(lines: readonly string[]): Directive[] {
  const directives: Directive[] = [];
  let fence: string | undefined;
  let inComment = false;
  let listKind: Directive["kind"] | undefined;
  let listIndent: number | undefined;

  for (const [line, text] of lines.entries()) {
    const trimmed = text.trim();
    if (trimmed === "") continue;

    if (fence !== undefined) {
      if (closesFence(trimmed, fence)) fence = undefined;
      continue;
    }
    if (inComment || trimmed.startsWith(COMMENT_START)) {
      inComment = !trimmed.includes(COMMENT_END);
      continue;
    }

    const bullet = bulletText(text);
    fence = openingFence(bullet ?? trimmed);
    if (fence !== undefined) {
      listKind = undefined;
      continue;
    }
    if (listKind !== undefined && bullet !== undefined) {
      const indent = indentWidth(text);
      listIndent ??= indent;
      if (indent > listIndent) continue;
      for (const path of bulletPaths(bullet)) directives.push({ kind: listKind, path, line });
      continue;
    }

    listIndent = undefined;
    listKind = undefined;
    const heading = readHeading(text);
    if (heading === undefined) continue;
    if (heading.paths.length === 0) listKind = heading.kind;
    for (const path of heading.paths) directives.push({ kind: heading.kind, path, line });
  }
  return directives;
}

function openingFence(text: string): string | undefined {
  const match = FENCE.exec(text);
  if (match === null) return undefined;
  const fence = match[0];
  if (fence.startsWith("`") && text.includes("`", fence.length)) return undefined;
  return fence;
}

function closesFence(text: string, fence: string): boolean {
  return text.startsWith(fence) && text === fence[0].repeat(text.length);
}

function readHeading(text: string): Heading | undefined {
  const match = HEADING.exec(text);
  if (match === null) return undefined;
  const kind = match[2].toLowerCase() as Directive["kind"];
  const list = dropComments(text.slice(match[0].length));
  return { kind, paths: listPaths(dropClosingHashes(list)) };
}

function dropClosingHashes(text: string): string {
  const trimmed = text.trimEnd();
  let end = trimmed.length;
  while (end > 0 && trimmed[end - 1] === "#") end--;
  return WHITE_SPACE.test(trimmed.charAt(end - 1)) ? trimmed.slice(0, end) : trimmed;
}

function dropComments(text: string): string {
  let kept = "";
  let position = 0;
  while (position < text.length) {
    const start = text.indexOf(COMMENT_START, position);
    if (start === -1) break;
    const end = text.indexOf(COMMENT_END, start + COMMENT_START.length);
    if (end === -1) break;
    kept += text.slice(position, start);
    position = end + COMMENT_END.length;
  }
  return kept + text.slice(position);
}

function bulletText(text: string): string | undefined {
  const match = BULLET_MARKER.exec(text);
  return match === null ? undefined : text.slice(match[0].length);
}

function indentWidth(text: string): number {
  const indent = text.slice(0, text.length - text.trimStart().length);
  let width = 0;
  // Markdown puts a tab stop at every fourth column.
  for (const sign of indent) width += sign === "\t" ? 4 - (width % 4) : 1;
  return width;
}

function bulletPaths(bullet: string): string[] {
  // Comments go first, since a colon or a dash inside one must not cut the bullet.
  const text = dropComments(bullet).trimStart().replace(CHECK_BOX, "");
  // No sign of an explanation is longer than three characters.
  const cut = unguardedIndexes(text).find((index) => EXPLANATION.test(text.slice(index, index + 3)));
  const paths = listPaths(text.slice(0, cut));
  const isSentence = !text.startsWith("`") && paths.some(looksLikeProse);
  return isSentence ? [] : paths;
}

function looksLikeProse(path: string): boolean {
  return WHITE_SPACE.test(path) && !EXTENSION.test(path);
}

function listPaths(list: string): string[] {
  const paths = splitItems(dropRemarks(list)).flatMap(itemPaths);
  return paths.filter((path) => path !== "");
}

function dropRemarks(list: string): string {
  let kept = "";
  let position = 0;
  for (const [start, end] of bracketPairs(list)) {
    if (start < position) continue;
    const isRemark = WHITE_SPACE.test(list.charAt(start - 1)) && ITEM_END.test(list.slice(end + 1));
    if (!isRemark) continue;
    kept += list.slice(position, start);
    position = end + 1;
  }
  return kept + list.slice(position);
}

function bracketPairs(list: string): [number, number][] {
  // Pairs stay in the order they open, so that a remark comes before the brackets inside it.
  const pairs: [number, number][] = [];
  const unclosed: [number, number][] = [];
  for (const index of unguardedIndexes(list)) {
    if (list[index] === "(") {
      const pair: [number, number] = [index, -1];
      pairs.push(pair);
      unclosed.push(pair);
    } else if (list[index] === ")") {
      const pair = unclosed.pop();
      if (pair !== undefined) pair[1] = index;
    }
  }
  return pairs.filter(([, end]) => end !== -1);
}

function splitItems(list: string): string[] {
  const items: string[] = [];
  let start = 0;
  for (const comma of separatingCommas(list)) {
    items.push(list.slice(start, comma));
    start = comma + 1;
  }
  items.push(list.slice(start));
  return items;
}

function unguardedIndexes(list: string): number[] {
  const indexes: number[] = [];
  // Searching again for a closing sign that is known to be missing would take quadratic time.
  const missingClosers = new Set<string>();

  for (let index = 0; index < list.length; index++) {
    const sign = list[index];
    const closer = COMMA_GUARDS.get(sign);
    if (closer !== undefined && !missingClosers.has(closer)) {
      const end = list.indexOf(closer, index + 1);
      if (end === -1) missingClosers.add(closer);
      else index = end;
    } else {
      indexes.push(index);
    }
  }
  return indexes;
}

function separatingCommas(list: string): number[] {
  const commas: number[] = [];
  // A brace guards commas only once it closes, so each open one remembers how many came before it.
  const openBraces: number[] = [];

  for (const index of unguardedIndexes(list)) {
    const sign = list[index];
    if (sign === "{") {
      openBraces.push(commas.length);
    } else if (sign === "}") {
      commas.length = openBraces.pop() ?? commas.length;
    } else if (sign === "," || sign === "，") {
      commas.push(index);
    }
  }
  return commas;
}

function itemPaths(item: string): string[] {
  const text = unwrap(item.trim());
  const target = linkTarget(text);
  if (target !== undefined) return [target];
  if (!text.startsWith("`")) return [text];
  return Array.from(text.matchAll(BACKTICK_PAIR), (match) => match[1].trim());
}

function linkTarget(item: string): string | undefined {
  if (!item.startsWith("[") || !item.endsWith(")")) return undefined;
  const labelEnd = item.indexOf("](");
  if (labelEnd === -1) return undefined;
  return dropQuotes(item.slice(labelEnd + 2, -1).trim());
}

function unwrap(item: string): string {
  // People put the bold outside the quotes as well as inside them.
  return item.startsWith("**") ? dropQuotes(dropBold(item)) : dropBold(dropQuotes(item));
}

function dropQuotes(item: string): string {
  const closer = QUOTES.get(item.charAt(0));
  if (closer === undefined || item.length < 2 || !item.endsWith(closer)) return item;
  return item.slice(1, -1).trim();
}

function dropBold(item: string): string {
  if (item.length <= 4 || !item.startsWith("**") || !item.endsWith("**")) return item;
  const inner = item.slice(2, -2);
  const isGlob = inner.includes("*") || inner.startsWith("/") || inner.endsWith("/");
  return isGlob ? item : inner.trim();
}
