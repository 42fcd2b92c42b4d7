// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import { nameOf } from "../history.ts";
import type { FileReview } from "../review.ts";
import { fitting } from "./budget.ts";
import { type Html, markup } from "./html.ts";
import { cutNote, renderRow, type Room } from "./listing.ts";
import { count } from "./words.ts";

const HUES = 6;

/** A file's rows that fit, coloured, with each run of one author's lines after that author's name. */
export function renderBlame({ path, rows, authors, note }: FileReview, stages: readonly string[], room: Room): Html {
  const shown = room.colour(fitting(rows, room.share), path);
  const linked = new Set<number>();
  const runs: Html[] = [];
  let start = 0;
  for (let end = 1; end <= shown.length; end++) {
    const author = authors[start];
    if (end < shown.length && authors[end] === author) continue;
    const name = nameOf(author, stages);
    let label = markup`<span>${name}</span>`;
    if (typeof author === "number") {
      // One stop for each stage keeps a long file quick to cross with the Tab key.
      label = markup`<a href="#stage-${author + 1}"${linked.has(author) && markup` tabindex="-1"`}>${name}</a>`;
      linked.add(author);
    }
    const hue = typeof author === "number" ? `hue${author % HUES}` : author;
    const code = shown.slice(start, end).map(renderRow);
    runs.push(markup`<div class="run ${hue}">${label}<div class="code">${code}</div></div>`);
    start = end;
  }
  const stageCount = new Set(authors.filter((author) => typeof author === "number")).size;
  const counts = !note && `${count(rows.length, "line")} · ${count(stageCount, "stage")}`;
  return markup`<details${rows.length <= room.openUpTo && markup` open`}>
    <summary><span class="path">${path}</span><span class="counts">${counts}</span></summary>
    ${note && markup`<p class="note">${note}</p>`}${runs}
    ${cutNote(rows.length - shown.length, markup`<code>vibec blame ${path}</code> prints them all.`)}
  </details>`;
}
