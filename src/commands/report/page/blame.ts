import { type Author, nameOf } from "../history.ts";
import type { FileReview } from "../review.ts";
import { fitting } from "./budget.ts";
import { type Html, markup } from "./html.ts";
import { cutNote, renderRow, type Room } from "./listing.ts";
import { count } from "./words.ts";

/** How many colours the style sheet has for stages. */
const HUES = 6;

/** A file, with each run of lines after the name of the stage that brought it in. `stages` are the stages' names. */
export function renderBlame(file: FileReview, stages: readonly string[], { share, openUpTo, colour }: Room): Html {
  const { path, rows, authors, note } = file;
  const shown = colour(fitting(rows, share), path);
  const seen = new Set<Author>();
  const runs: Html[] = [];
  for (let start = 0, end = 0; start < shown.length; start = end) {
    const author = authors[start];
    while (end < shown.length && authors[end] === author) end++;
    const name = nameOf(author, stages);
    // One stop for each stage keeps a long file quick to cross with the Tab key.
    const label = typeof author === "number"
      ? markup`<a href="#stage-${author + 1}"${seen.has(author) && markup` tabindex="-1"`}>${name}</a>`
      : markup`<span>${name}</span>`;
    seen.add(author);
    const hue = typeof author === "number" ? `hue${author % HUES}` : author;
    const code = shown.slice(start, end).map(renderRow);
    runs.push(markup`<div class="run ${hue}">${label}<div class="code">${code}</div></div>`);
  }
  const writers = new Set(authors.filter((author) => typeof author === "number")).size;
  return markup`<details${rows.length <= openUpTo && " open"}>
    <summary><span class="path">${path}</span>
      <span class="counts">${!note && `${count(rows.length, "line")} · ${count(writers, "stage")}`}</span></summary>
    ${note && markup`<p class="note">${note}</p>`}${runs}
    ${cutNote(rows.length - shown.length, markup`<code>vibec blame ${path}</code> prints them all.`)}
  </details>`;
}
