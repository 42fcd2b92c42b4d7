// Model-written from stacks/core/010_add_report_page.md; docs/bootstrap.md says how to change it.

import { dollars } from "../../../provider/usage.ts";
import type { StageReview } from "../review.ts";
import { fitting } from "./budget.ts";
import { type Html, joined, markup, type Part } from "./html.ts";
import { cutNote, renderChange, renderDiff, type Room } from "./listing.ts";
import { renderPrompt } from "./prompt.ts";
import { stageLink, stateBadge, testResult, tokens } from "./words.ts";

const MAX_LISTED = 6;

/** One stage: its facts, and its prompt beside the diff that the prompt caused. */
export function renderStage(
  stages: readonly StageReview[],
  index: number,
  { room, promptShare }: { room: Room; promptShare: number },
): Html {
  const { id, file, reasons, prompt, promptChange, changes, built } = stages[index];
  const steps = Object.entries({ Next: index + 1, Previous: index - 1 }).map(([label, to]) =>
    stages[to] && markup`<a href="#stage-${to + 1}" aria-label="${label} stage: ${stages[to].id}">${label}</a>`
  );
  const lines = fitting(prompt, promptShare).map(({ text }) => text);
  const changed = promptChange.length > 0;
  const see = markup`See <code>${file}</code>.`;
  const where = markup`The whole file is in the output folder, under <code>stacks/${id}</code>.`;
  const note = built ? "Its stored files are missing." : "Not built yet.";
  return markup`<article class="card" id="stage-${index + 1}">
    <header>
      <h3>${id}</h3>${stateBadge(stages[index])}<span class="why">${list(reasons)}</span>
      <span class="steps">${steps}<a href="#row-${index + 1}">Graph</a></span>
      <dl>${facts(stages, index)}</dl>
    </header>
    <div class="pair">
      <div class="prompt"><div>
        <h4>Prompt${changed && ", as it was built"}</h4>
        ${renderPrompt(lines)}${cutNote(prompt.length - lines.length, see)}
        ${changed && markup`<h4>Changed since</h4>${renderDiff(promptChange, { share: promptShare, where: see })}`}
      </div></div>
      <div class="changes">
        ${changes.map((change) => renderChange(change, { ...room, where }))}
        ${changes.length === 0 && markup`<h4>Changes</h4><p class="note">${note}</p>`}
      </div>
    </div>
  </article>`;
}

function facts(stages: readonly StageReview[], index: number): Html[] {
  const { built, needs } = stages[index];
  const last = built?.tests.at(-1);
  const earlier = built?.tests.slice(0, -1).map((passed) => passed ? "passed" : "failed").join(", ");
  const values: [name: string, value: Part][] = [
    ["Tests", built && (last === undefined ? "not run" : [testResult(last), earlier && ` (earlier: ${earlier})`])],
    ["Model", built?.model],
    ["Origin", built?.origin !== "generated" && built?.origin],
    ["Tokens", built && tokens(built.usage)],
    ["Cost", built?.usage.cost !== undefined && dollars(built.usage.cost)],
    ["Reads", list(needs.toReversed(), (need) => stageLink(stages, need))],
    ["Adopted hand edits", built && list(built.adoptedEdits)],
  ];
  return values.filter(([, value]) => value).map(([name, value]) =>
    markup`<div><dt>${name}</dt><dd>${value}</dd></div>`
  );
}

// A stage may read thousands of others, so only the items that are shown are rendered.
function list<Item>(items: readonly Item[], render: (item: Item) => Part = String): Part {
  if (items.length === 0) return undefined;
  const more = items.length - MAX_LISTED;
  return joined([...items.slice(0, MAX_LISTED).map(render), more > 0 && `and ${more} more`], ", ");
}
