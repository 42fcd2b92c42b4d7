import { posix } from "node:path";
import type { Row } from "../hunks.ts";
import { LONGEST_LINE } from "./budget.ts";
import { type Html, markup } from "./html.ts";

/** A row, perhaps with its text in colours. */
export type ColouredRow = Row & { code?: Html };

/** Colours one listing, in the language that its path suggests. */
export type Colour = (rows: readonly Row[], path: string) => readonly ColouredRow[];

export const NO_COLOUR: Colour = (rows) => rows;

/** In characters: the code of one listing, that of a page, and the markup that colours may add to it. */
const MOST = { listing: 2e5, code: 1e6, markup: 1e6 };

/** By highlight.js's name for a piece of code, its class in the style sheet. */
const CLASSES = new Map(
  Object.entries({
    k: "keyword doctag name selector-tag meta",
    s: "string regexp code link",
    n: "number literal symbol bullet attr attribute",
    t: "title section type built_in selector-class selector-id",
    c: "comment quote",
    "": "subst",
  }).flatMap(([name, scopes]) => scopes.split(" ").map((scope) => [scope, name] as const)),
);

const CHARACTERS: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };

interface Highlighter {
  getLanguage(name: string): unknown;
  highlight(code: string, options: { language: string; ignoreIllegals: boolean }): { value: string };
}

/** The colours for one page. Once its allowance is spent, listings stay plain. */
export async function loadColour(): Promise<Colour> {
  const library: Highlighter = (await import("npm:highlight.js@11.12.0/lib/common")).default;
  const left = { ...MOST };
  return (rows, path) => {
    const language = posix.basename(path).split(".").at(-1)!;
    const size = rows.reduce((sum, row) => sum + textOf(row).length + 1, 0);
    if (!library.getLanguage(language) || size > Math.min(MOST.listing, left.code)) return rows;
    left.code -= size;
    const codes = new Map<Row, Html>();
    for (const run of runsOf(rows)) {
      const lines = highlight(run.map(textOf), { library, language });
      run.forEach((row, i) => lines[i] && textOf(row) && codes.set(row, lines[i]));
    }
    const added = codes.entries().reduce((sum, [{ text }, code]) => sum + code.text.length - text.length, 0);
    if (added > left.markup) return rows;
    left.markup -= added;
    return rows.map((row) => ({ ...row, code: codes.get(row) }));
  };
}

/** A line that will be clipped is left plain. */
function textOf({ text }: Row): string {
  return text.length > LONGEST_LINE ? "" : text;
}

/** The stretches that were continuous text: each hunk as it was, if it lost lines, and then as it is. */
function runsOf(rows: readonly Row[]): Row[][] {
  let gaps = 0;
  return [...Map.groupBy(rows, ({ kind }) => kind === "gap" ? -++gaps : gaps).values()].flatMap((hunk) => [
    hunk.some(({ kind }) => kind === "removed") ? hunk.filter(({ kind }) => kind !== "added") : [],
    hunk.filter(({ kind }) => kind === "added" || kind === "same"),
  ]).filter(({ length }) => length > 0);
}

/**
 * None of the library's markup reaches the page: it is read back into text, which is escaped like any other. A line
 * that does not come back exactly has no entry.
 */
function highlight(
  lines: string[],
  { library, language }: { library: Highlighter; language: string },
): (Html | undefined)[] {
  // A hunk may start inside a doc comment.
  const inComment = /^\s+\*(\s|\/|$)/.test(lines[0]) && lines.some((line) => line.includes("*/"));
  const { value } = library.highlight([inComment ? "/*" : "", ...lines].join("\n"), { language, ignoreIllegals: true });
  const open: string[] = [];
  return value.split("\n").map((line, i) => {
    const pieces: { name?: string; text: string }[] = [];
    for (const [found, scope] of line.matchAll(/<span class="(?:hljs-)?([\w-]*)[^>]*>|<\/span>|[^<]+/g)) {
      if (scope !== undefined) open.push(CLASSES.get(scope) ?? open.at(-1) ?? "");
      else if (found === "</span>") open.pop();
      else pieces.push({ name: open.at(-1), text: found.replace(/&[#\w]+;/g, (entity) => CHARACTERS[entity]) });
    }
    const texts = pieces.map(({ text }) => text);
    if (texts.join("") !== lines[i - 1] || !texts.every((text) => text.isWellFormed())) return undefined;
    return markup`${pieces.map(({ name, text }) => name ? markup`<span class="${name}">${text}</span>` : text)}`;
  }).slice(1);
}
