// Model-written from stacks/core/010_add_report_page.md; docs/bootstrap.md says how to change it.

import { createHash } from "node:crypto";
import { VERSION } from "../../../base/version.ts";
import { addUsage, dollars } from "../../../provider/usage.ts";
import type { Row } from "../hunks.ts";
import type { Review } from "../review.ts";
import { renderBlame } from "./blame.ts";
import { fairShare } from "./budget.ts";
import type { Colour } from "./colours.ts";
import { renderGraph } from "./graph.ts";
import { Html, markup, type Part } from "./html.ts";
import { renderChange, type Room } from "./listing.ts";
import { renderStage } from "./stage.ts";
import { STYLE } from "./style.ts";
import { count, lineCounts, tokens } from "./words.ts";

/** How every report starts, by which a later one knows that it may replace it. */
export const SIGNATURE = '<!doctype html><html lang="en"><head><meta name="generator" content="vibec report">';

const MAX_CHARACTERS = { diffs: 4_000_000, blame: 2_000_000, prompts: 2_000_000 };
// A browser lays out only what is open, so these bound the time that the page takes to appear.
const MAX_OPEN_ROWS = { diffs: 10_000, blame: 2_000 };

interface Frame extends Pick<Review, "name" | "upToDate" | "warnings"> {
  totals: [term: string, value: Part][];
  sections: { id: string; title: string; about: Part; body: Part }[];
  /** What the page was written from. */
  source: string;
}

/** The page of a whole project. */
export function renderPage(review: Review, colour: Colour): string {
  const { name, stacks, upToDate, warnings, stages, edits, files } = review;
  const room = roomFor([...stages.flatMap(({ changes }) => changes), ...edits], "diffs", colour);
  const blameRoom = roomFor(files, "blame", colour);
  const prompts = stages.flatMap(({ prompt, promptChange }) => [prompt, promptChange]);
  const promptShare = fairShare(prompts, MAX_CHARACTERS.prompts);
  const ids = stages.map(({ id }) => id);
  // Colours run out, so the sections are rendered in their order.
  const sections = [{
    id: "graph",
    title: "Graph",
    about: "In build order. A line leads up from a stage to one whose files it reads.",
    body: stages.length > 0 ? renderGraph(stages) : card(markup`<p class="note">No stages.</p>`),
  }, {
    id: "stages",
    title: "Stages",
    about: "Each prompt, and what it changed in the files as they stood before it.",
    body: stages.length > 0 && stages.map((_, index) => renderStage(stages, index, { room, promptShare })),
  }, {
    id: "edits",
    title: "Hand edits",
    about: markup`No prompt accounts for these. <code>vibec absorb</code> or <code>vibec adopt</code> records them.`,
    body: edits.length > 0 && card(edits.map((edit) => renderChange(edit, { ...room, where: "" }))),
  }, {
    id: "blame",
    title: "Blame",
    about: "Each line of the finished files, after the stage that brought it in.",
    body: files.length > 0 && card(files.map((file) => renderBlame(file, ids, blameRoom))),
  }].filter(({ body }) => body);
  const source = `the stored stages of ${stacks.join(", ")}`;
  return renderFrame({ name, upToDate, warnings, totals: totalsOf(review), sections, source });
}

/** A whole page. It has no script, and its policy lets it load nothing and apply no style but its own. */
export function renderFrame({ name, upToDate, warnings, totals, sections, source }: Frame): string {
  const hash = createHash("sha256").update(STYLE).digest("base64");
  const policy = `default-src 'none'; style-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'`;
  const links = sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`);
  const content = sections.map(({ id, title, about, body }) =>
    markup`<section id="${id}"><header><h2>${title}</h2><p>${about}</p></header>${body}</section>`
  );
  const page = markup`${new Html(SIGNATURE)}<meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${name} · vibec report</title><style>${new Html(STYLE)}</style>
  </head><body>
    <nav aria-label="Sections"><div><a class="brand" href="#top">vibec<span> report</span></a>${links}</div></nav>
    <main>
      <header>
        <h1>${name}</h1><span class="badge ${upToDate ? "fresh" : "stale"}">${!upToDate && "not "}up to date</span>
        <dl>${totals.map(([term, value]) => markup`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>
        ${warnings.length > 0 && markup`<ul class="warnings">${warnings.map((text) => markup`<li>${text}</li>`)}</ul>`}
      </header>
      ${content}
    </main>
    <footer>Written by vibec v${VERSION} from ${source}.</footer>
  </body></html>`;
  return `${page.text}\n`;
}

/** Each listing's fair share of its kind's budget, and how many rows one may have and still start open. */
export function roomFor(listings: readonly { rows: Row[] }[], kind: "diffs" | "blame", colour: Colour): Room {
  const share = fairShare(listings.map(({ rows }) => rows), MAX_CHARACTERS[kind]);
  let open = 0;
  for (const length of listings.map(({ rows }) => rows.length).sort((a, b) => a - b)) {
    open += length;
    if (open > MAX_OPEN_ROWS[kind]) return { share, openUpTo: length - 1, colour };
  }
  return { share, openUpTo: Infinity, colour };
}

function totalsOf({ stages, files }: Review): Frame["totals"] {
  const results = stages.flatMap(({ built }) => built?.tests.slice(-1) ?? []);
  const usages = stages.map(({ built }) => built?.usage ?? {});
  const sum = usages.reduce((total, usage) => addUsage(total, usage), {});
  const unpriced = usages.some((usage) => usage.cost === undefined && tokens(usage) !== undefined);
  return [
    ["Stages", tally(stages.map(({ state }) => state)) || "none"],
    ["Tests", tally(results.map((passed) => passed ? "passed" : "failed")) || "not run"],
    ["Changes", markup`${count(files.length, "file")}, ${lineCounts(stages.flatMap(({ changes }) => changes))}`],
    ["Tokens", tokens(sum) ?? "not reported"],
    ["Cost", sum.cost === undefined ? "not reported" : `${unpriced ? "at least " : ""}${dollars(sum.cost)}`],
  ];
}

function tally(words: readonly string[]): string {
  return [...Map.groupBy(words, (word) => word)].map(([word, { length }]) => `${length} ${word}`).join(", ");
}

function card(content: Part): Html {
  return markup`<div class="card">${content}</div>`;
}
