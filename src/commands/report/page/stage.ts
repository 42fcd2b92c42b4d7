import { dollars } from "../../../provider/usage.ts";
import type { StageReview } from "../review.ts";
import { fitting } from "./budget.ts";
import { type Html, joined, markup, type Part } from "./html.ts";
import { cutNote, renderChange, renderDiff, type Room } from "./listing.ts";
import { renderPrompt } from "./prompt.ts";
import { stageLink, stateBadge, testResult, tokens } from "./words.ts";

const MOST_LISTED = 6;

/** One stage: its facts, and its prompt beside the diff that the prompt caused. */
export function renderStage(
  stages: readonly StageReview[],
  index: number,
  { room, promptShare }: { room: Room; promptShare: number },
): Html {
  const stage = stages[index];
  const { id, file, built, changes, prompt, promptChange, reasons } = stage;
  const step = (to: number, word: string): Part =>
    to in stages && markup`<a href="#stage-${to + 1}" aria-label="${word} stage: ${stages[to].id}">${word}</a>`;
  const shown = fitting(prompt, promptShare);
  const inFile = markup`See <code>${file}</code>.`;
  const inFolder = markup`The whole file is in the output folder, under <code>stacks/${id}</code>.`;
  const noChanges = built ? "Its stored files are missing." : "Not built yet.";
  const changed = promptChange.length > 0;
  return markup`<article class="card" id="stage-${index + 1}">
    <header>
      <h3>${id}</h3>${stateBadge(stage)}<span class="why">${some(reasons)}</span>
      <span class="steps">${step(index + 1, "Next")}${step(index - 1, "Previous")}<a href="#row-${
    index + 1
  }">Graph</a></span>
      <dl>${facts(stages, stage)}</dl>
    </header>
    <div class="pair">
      <div class="prompt"><div>
        <h4>${changed ? "Prompt, as it was built" : "Prompt"}</h4>
        ${renderPrompt(shown.map(({ text }) => text))}${cutNote(prompt.length - shown.length, inFile)}
        ${changed && markup`<h4>Changed since</h4>${renderDiff(promptChange, { share: promptShare, where: inFile })}`}
      </div></div>
      <div class="changes">
        ${changes.map((change) => renderChange(change, { ...room, where: inFolder }))}
        ${changes.length === 0 && markup`<h4>Changes</h4><p class="note">${noChanges}</p>`}
      </div>
    </div>
  </article>`;
}

function facts(stages: readonly StageReview[], { built, needs }: StageReview): Part {
  const { model, origin, usage = {}, tests = [], adoptedEdits = [] } = built ?? {};
  const earlier = tests.slice(0, -1).map((passed) => passed ? "passed" : "failed").join(", ");
  const all: [string, Part][] = [
    ["Tests", built && (tests.length ? [testResult(tests.at(-1)!), earlier && ` (earlier: ${earlier})`] : "not run")],
    ["Model", model],
    ["Origin", origin !== "generated" && origin],
    ["Tokens", tokens(usage)],
    ["Cost", usage.cost !== undefined && dollars(usage.cost)],
    ["Reads", needs.length > 0 && some(needs.toReversed().map((need) => stageLink(stages, need)))],
    ["Adopted hand edits", adoptedEdits.length > 0 && some(adoptedEdits)],
  ];
  return all.map(([name, value]) => value && markup`<div><dt>${name}</dt><dd>${value}</dd></div>`);
}

function some(items: readonly Part[]): Part {
  const more = items.length - MOST_LISTED;
  return joined([...items.slice(0, MOST_LISTED), more > 0 && `and ${more} more`], ", ");
}
