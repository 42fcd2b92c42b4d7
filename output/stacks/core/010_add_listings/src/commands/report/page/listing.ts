// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import { GAP, type Row } from "../hunks.ts";
import type { FileChange } from "../review.ts";
import { fitting, LONGEST_LINE } from "./budget.ts";
import { type Colour, type ColouredRow, NO_COLOUR } from "./colours.ts";
import { type Html, markup, type Part } from "./html.ts";
import { count, lineCounts } from "./words.ts";

/** How much of its rows a listing may show. */
export interface Room {
  /** In characters. */
  share: number;
  /** A listing with more rows starts closed. */
  openUpTo: number;
  colour: Colour;
}

const ELEMENTS = { same: "div", added: "ins", removed: "del" };
const REMOVED_KEPT = 5;

/** One row. The style sheet draws its number and sign, so that copying takes neither. */
export function renderRow({ kind, number, text, code }: ColouredRow): Html {
  if (kind === "gap") return markup`<hr>`;
  return markup`<${ELEMENTS[kind]} data-n="${number}">${code ?? clipped(text)}</${ELEMENTS[kind]}>`;
}

/** The text up to `LONGEST_LINE`, and how much more there is of a longer one. */
export function clipped(text: string): Part {
  if (text.length <= LONGEST_LINE) return text;
  const rest = count(text.length - LONGEST_LINE, "more character");
  return markup`${text.slice(0, LONGEST_LINE).toWellFormed()}<em class="cut"> … ${rest}</em>`;
}

/** Says how many lines were left out and where to find them, or is false if none were. */
export function cutNote(left: number, where: Part): Part {
  return left > 0 && markup`<p class="note">Cut to keep the page small: ${count(left, "line")} left out. ${where}</p>`;
}

/** The rows of a diff that fit its share, coloured, and a note on those that do not. */
export function renderDiff(
  rows: readonly Row[],
  { share, where, path = "", colour = NO_COLOUR }: { share: number; where: Part; path?: string; colour?: Colour },
): Html {
  let shown = fitting(rows, share);
  if (shown.length < rows.length) {
    // Removed lines come first, and would take all the room of a file that was rewritten.
    let run = 0;
    const shortened = rows.flatMap((row) => {
      run = row.kind === "removed" ? run + 1 : 0;
      if (run <= REMOVED_KEPT) return [row];
      return run === REMOVED_KEPT + 1 ? [GAP] : [];
    });
    shown = fitting(shortened, share);
  }
  const left = rows.filter(({ kind }) => kind !== "gap").length - shown.filter(({ kind }) => kind !== "gap").length;
  return markup`<div class="code">${colour(shown, path).map(renderRow)}</div>${cutNote(left, where)}`;
}

/** One file's diff, or its note, under a heading that folds it. */
export function renderChange(change: FileChange, options: Room & { where: Part; tag?: string }): Html {
  const { path, isNew, rows, note } = change;
  const { share, openUpTo, colour, where, tag = isNew ? "new file" : "" } = options;
  const label = tag && markup`<span class="tag">${tag}</span>`;
  return markup`<details${rows.length <= openUpTo && markup` open`}>
    <summary><span class="path">${path}</span>${label}${lineCounts([change])}</summary>
    ${note ? markup`<p class="note">${note}</p>` : renderDiff(rows, { share, where, path, colour })}
  </details>`;
}
