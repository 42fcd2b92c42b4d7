// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import { posix } from "node:path";
import type { Row } from "../hunks.ts";
import { LONGEST_LINE } from "./budget.ts";
import { type Html, markup } from "./html.ts";

/** A row, with its text in colour if it has any. */
export type ColouredRow = Row & { code?: Html };
/** Colours a listing in the language of its path, without changing the rows handed in. */
export type Colour = (rows: readonly Row[], path: string) => readonly ColouredRow[];
/** Gives the rows back. */
export const NO_COLOUR: Colour = (rows) => rows;

interface Library {
  getLanguage(name: string): unknown;
  highlight(code: string, options: { language: string; ignoreIllegals: boolean }): { value: string };
}

const CHARACTERS: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', "#x27": "'" };
const SCOPES = Object.entries({
  k: "keyword doctag name selector-tag meta",
  s: "string regexp code link",
  n: "number literal symbol bullet attr attribute",
  t: "title section type built_in selector-class selector-id",
  c: "comment quote",
  "": "subst",
});
const COLOURS = new Map(SCOPES.flatMap(([colour, scopes]) => scopes.split(" ").map((scope) => [scope, colour])));

/** The syntax colours for one page. A listing that would pass one of the page's allowances stays plain. */
export async function loadColour(): Promise<Colour> {
  const library = (await import("npm:highlight.js@11.12.0/lib/common")).default as unknown as Library;
  const allowance = { listing: 200_000, page: 1_000_000, added: 1_000_000 };
  return (rows, path) => {
    const name = posix.basename(path);
    const language = name.slice(name.lastIndexOf(".") + 1);
    const size = rows.reduce((sum, row) => sum + handedOver(row).length + 1, 0);
    if (!library.getLanguage(language) || size > allowance.listing || size > allowance.page) return rows;
    allowance.page -= size;
    const coloured: ColouredRow[] = [...rows];
    for (const stretch of stretches(rows)) {
      const codes = highlight(library, stretch.map((index) => handedOver(rows[index])), language);
      for (const [line, index] of stretch.entries()) {
        if (codes[line]) coloured[index] = { ...rows[index], code: codes[line] };
      }
    }
    const added = coloured.reduce((sum, { code, text }) => sum + (code ? code.text.length - text.length : 0), 0);
    if (added > allowance.added) return rows;
    allowance.added -= added;
    return coloured;
  };
}

function handedOver({ text }: Row): string {
  return text.length > LONGEST_LINE ? "" : text;
}

/** The row indexes of each text that was continuous. A hunk as it is comes last, so that its colours win. */
function stretches(rows: readonly Row[]): number[][] {
  const hunks: number[][] = [[]];
  for (const [index, { kind }] of rows.entries()) {
    if (kind === "gap") hunks.push([]);
    else hunks[hunks.length - 1].push(index);
  }
  return hunks.flatMap((hunk) => {
    const after = hunk.filter((index) => rows[index].kind !== "removed");
    const before = after.length < hunk.length ? hunk.filter((index) => rows[index].kind !== "added") : [];
    return [before, after].filter((stretch) => stretch.length > 0);
  });
}

/** The library's markup is read back into text and escaped again, so that none of it reaches the page. */
function highlight(library: Library, lines: readonly string[], language: string): (Html | undefined)[] {
  const inComment = /^\s+\*(\s|\/|$)/.test(lines[0]) && lines.some((line) => line.includes("*/"));
  const source = [inComment ? "/*" : "", ...lines].join("\n");
  const open: (string | undefined)[] = [];
  const read = library.highlight(source, { language, ignoreIllegals: true }).value.split("\n").map((line) => {
    const pieces: { colour?: string; text: string }[] = [];
    for (const [token, classes] of line.matchAll(/<span class="([^"]*)">|<\/span>|[^<]+/g)) {
      if (classes !== undefined) open.push(COLOURS.get(classes.split(" ")[0].replace(/^hljs-/, "")) ?? open.at(-1));
      else if (token === "</span>") open.pop();
      else {
        const text = token.replace(/&(amp|lt|gt|quot|#x27);/g, (_, name: string) => CHARACTERS[name]);
        pieces.push({ colour: open.at(-1), text });
      }
    }
    return pieces;
  });
  return lines.map((line, index) => {
    const pieces = read[index + 1] ?? [];
    const isFaithful = pieces.map(({ text }) => text).join("") === line;
    if (line === "" || !isFaithful || pieces.some(({ text }) => !text.isWellFormed())) return undefined;
    return markup`${pieces.map(({ colour, text }) => colour ? markup`<span class="${colour}">${text}</span>` : text)}`;
  });
}
