import { GAP, type Row } from "../hunks.ts";
import type { FileChange } from "../review.ts";
import { fitting, LONGEST_LINE } from "./budget.ts";
import { type Colour, type ColouredRow, NO_COLOUR } from "./colours.ts";
import { type Html, markup, type Part } from "./html.ts";
import { count, lineCounts } from "./words.ts";

const SHORT_REMOVAL = 5;

/** How much of its rows a listing may show. */
export interface Room {
  /** In characters. */
  share: number;
  /** A listing with more rows starts closed. */
  openUpTo: number;
  colour: Colour;
}

/** A line of code. The style sheet draws its number and sign, so that copying takes neither. */
export function renderRow({ kind, number, text, code }: ColouredRow): Html {
  if (kind === "gap") return markup`<hr>`;
  const tag = kind === "added" ? "ins" : kind === "removed" ? "del" : "div";
  return markup`<${tag} data-n="${number}">${code ?? clipped(text)}</${tag}>`;
}

export function clipped(text: string): Part {
  if (text.length <= LONGEST_LINE) return text;
  const rest = count(text.length - LONGEST_LINE, "more character");
  return [text.slice(0, LONGEST_LINE).toWellFormed(), markup`<em class="cut"> … ${rest}</em>`];
}

/** Says what was left out, and where to find it. */
export function cutNote(left: number, where: Part): Part {
  return left > 0 && markup`<p class="note">Cut to keep the page small: ${count(left, "line")} left out. ${where}</p>`;
}

export function renderDiff(
  rows: readonly Row[],
  { share, where, path = "", colour = NO_COLOUR }: { share: number; where: Part; path?: string; colour?: Colour },
): Html {
  const shown = fitting(fitting(rows, share) === rows ? rows : withShortRemovals(rows), share);
  const lines = (rows: readonly Row[]): number => rows.filter(({ kind }) => kind !== "gap").length;
  return markup`<div class="code">${colour(shown, path).map(renderRow)}</div>${
    cutNote(lines(rows) - lines(shown), where)
  }`;
}

/** Removed lines come first, and would take all the room of a file that was rewritten. */
function withShortRemovals(rows: readonly Row[]): Row[] {
  let run = 0;
  return rows.flatMap((row) => {
    run = row.kind === "removed" ? run + 1 : 0;
    return run <= SHORT_REMOVAL ? row : run === SHORT_REMOVAL + 1 ? GAP : [];
  });
}

/** One file's diff, under a heading that folds it. */
export function renderChange(
  change: FileChange,
  { openUpTo, tag = change.isNew ? "new file" : undefined, ...rest }: Room & { where: Part; tag?: string },
): Html {
  const { path, rows, note } = change;
  return markup`<details${rows.length <= openUpTo && " open"}>
    <summary><span class="path">${path}</span>${tag && markup`<span class="tag">${tag}</span>`}
      ${lineCounts([change])}</summary>
    ${note ? markup`<p class="note">${note}</p>` : renderDiff(rows, { ...rest, path })}
  </details>`;
}
