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

/** In characters, what each kind of listing may take in all. */
const BUDGET = { prompts: 2e6, diffs: 4e6, blame: 2e6 };
/** A browser lays out only what is open, so these bound the time that the page takes to appear. */
const OPEN_ROWS = { diffs: 10_000, blame: 2000 };

interface Section {
  id: string;
  title: string;
  about: Part;
  body: Part;
}

interface Frame extends Pick<Review, "name" | "upToDate" | "warnings"> {
  totals: [term: string, value: Part][];
  sections: Section[];
  /** What the page was written from. */
  source: string;
}

/** The page of a whole project. */
export function renderPage(review: Review, colour: Colour): string {
  const { name, stacks, stages, edits, files, warnings, upToDate } = review;
  const room = roomFor([...stages.flatMap(({ changes }) => changes), ...edits], "diffs", colour);
  const blameRoom = roomFor(files, "blame", colour);
  const promptShare = fairShare(stages.flatMap(({ prompt, promptChange }) => [prompt, promptChange]), BUDGET.prompts);
  const names = stages.map(({ id }) => id);

  const sections: Section[] = [{
    id: "graph",
    title: "Graph",
    about: "In build order. A line leads up from a stage to one whose files it reads.",
    body: stages.length > 0 ? renderGraph(stages) : markup`<div class="card"><p class="note">No stages.</p></div>`,
  }, {
    id: "stages",
    title: "Stages",
    about: "Each prompt, and what it changed in the files as they stood before it.",
    body: stages.length > 0 && stages.map((_, index) => renderStage(stages, index, { room, promptShare })),
  }, {
    id: "edits",
    title: "Hand edits",
    about: markup`No prompt accounts for these. <code>vibec absorb</code> or <code>vibec adopt</code> records them.`,
    body: edits.length > 0 &&
      markup`<div class="card">${edits.map((edit) => renderChange(edit, { ...room, where: "" }))}</div>`,
  }, {
    id: "blame",
    title: "Blame",
    about: "Each line of the finished files, after the stage that brought it in.",
    body: files.length > 0 &&
      markup`<div class="card">${files.map((file) => renderBlame(file, names, blameRoom))}</div>`,
  }].filter(({ body }) => body);
  const source = `the stored stages of ${stacks.join(", ")}`;
  return renderFrame({ name, upToDate, warnings, totals: totalsOf(review), sections, source });
}

/** A whole page. It has no script, and its policy lets it load nothing and apply no style but its own. */
export function renderFrame({ name, upToDate, warnings, totals, sections, source }: Frame): string {
  const digest = createHash("sha256").update(STYLE).digest("base64");
  const policy = `default-src 'none'; style-src 'sha256-${digest}'; base-uri 'none'; form-action 'none'`;
  const links = sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`);
  const page = markup`${new Html(SIGNATURE)}<meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${name} · vibec report</title><style>${new Html(STYLE)}</style>
  </head><body>
    <nav aria-label="Sections"><div>
      <a class="brand" href="#top">vibec<span> report</span></a>${links}
    </div></nav>
    <main>
      <header>
        <h1>${name}</h1>
        <span class="badge ${upToDate ? "fresh" : "stale"}">${upToDate ? "up to date" : "not up to date"}</span>
        <dl>${totals.map(([term, value]) => markup`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>
        ${warnings.length > 0 && markup`<ul class="warnings">${warnings.map((text) => markup`<li>${text}</li>`)}</ul>`}
      </header>
      ${sections.map(renderSection)}
    </main>
    <footer>Written by vibec v${VERSION} from ${source}.</footer>
  </body></html>`;
  return `${page.text}\n`;
}

function renderSection({ id, title, about, body }: Section): Html {
  return markup`<section id="${id}"><header><h2>${title}</h2><p>${about}</p></header>${body}</section>`;
}

export function roomFor(listings: readonly { rows: Row[] }[], kind: "diffs" | "blame", colour: Colour): Room {
  const all = listings.map(({ rows }) => rows);
  let left = OPEN_ROWS[kind];
  const firstClosed = all.map(({ length }) => length).sort((a, b) => a - b).find((length) => (left -= length) < 0);
  return { share: fairShare(all, BUDGET[kind]), openUpTo: (firstClosed ?? Infinity) - 1, colour };
}

function totalsOf({ stages, files }: Review): [string, Part][] {
  const tally = (words: string[]): string =>
    [...Map.groupBy(words, (word) => word)].map(([word, { length }]) => `${length} ${word}`).join(", ");
  const results = stages.flatMap(({ built }) => built?.tests.slice(-1) ?? []).map((ok) => ok ? "passed" : "failed");
  const usages = stages.flatMap(({ built }) => built?.usage ?? []);
  const usage = usages.reduce((sum, usage) => addUsage(sum, usage), {});
  const unpriced = usages.filter((usage) => usage.cost === undefined && tokens(usage)).length;
  return [
    ["Stages", tally(stages.map(({ state }) => state)) || "none"],
    ["Tests", tally(results) || "not run"],
    ["Changes", [`${count(files.length, "file")}, `, lineCounts(stages.flatMap(({ changes }) => changes))]],
    ["Tokens", tokens(usage) ?? "not reported"],
    ["Cost", usage.cost === undefined ? "not reported" : `${unpriced > 0 ? "at least " : ""}${dollars(usage.cost)}`],
  ];
}
