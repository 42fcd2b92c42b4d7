// Model-written from stacks/core/010_add_report_page.md; docs/bootstrap.md says how to change it.

import { dollars } from "../../../provider/usage.ts";
import type { StageReview } from "../review.ts";
import { type Edge, layOut } from "./graph_layout.ts";
import { type Html, markup } from "./html.ts";
import { figure, lineCounts, stageLink, stateBadge, testResult } from "./words.ts";

/** The pixels that every row must have, since a row's edges are drawn across those above it. */
export const ROW_HEIGHT = 36;
const DOT_GAP = 5;
const RADIUS = 9;
const MAX_SPREAD = 64;

/** The stages in build order, one to a row, beside the graph of which reads which. */
export function renderGraph(stages: readonly StageReview[]): Html {
  const edges = layOut(stages.map(({ needs }) => needs));
  const lanes = edges.flat().reduce((highest, { lane }) => Math.max(highest, lane), 0);
  const spacing = Math.min(RADIUS, MAX_SPREAD / lanes);
  const width = 12 + (lanes === 0 ? 0 : RADIUS + Math.ceil((lanes - 1) * spacing));
  const columns = [
    { title: "Tokens in", word: figure, values: stages.map(({ built }) => built?.usage.inputTokens) },
    { title: "Tokens out", word: figure, values: stages.map(({ built }) => built?.usage.outputTokens) },
    { title: "Cost", word: dollars, values: stages.map(({ built }) => built?.usage.cost) },
  ].filter(({ values }) => values.some((value) => value !== undefined));
  const rows = stages.map((stage, index) => {
    const passed = stage.built?.tests.at(-1);
    const spending = columns.map(({ word, values }) => values[index] === undefined ? "–" : word(values[index]!));
    return markup`<tr id="row-${index + 1}">
      <td class="node"><svg width="${width}" height="12" viewBox="${6 - width} -6 ${width} 12" aria-hidden="true">
        ${edges[index].map((edge) => markup`<path d="${path(edge, spacing)}"/>`)}<circle class="${stage.state}" r="4"/>
      </svg></td>
      <th scope="row">${stageLink(stages, index)}<span class="why">${stage.reasons.slice(0, 3).join(", ")}</span></th>
      <td>${stateBadge(stage)}</td>
      <td class="wide">${passed === undefined ? "–" : testResult(passed)}</td>
      <td class="figure wide">${stage.built ? lineCounts(stage.changes) : "–"}</td>
      ${spending.map((value) => markup`<td class="figure wider">${value}</td>`)}
    </tr>`;
  });
  return markup`<div class="card"><table>
    <thead><tr>
      <td class="node"></td><th scope="col">Stage</th><th scope="col">State</th><th scope="col" class="wide">Tests</th>
      <th scope="col" class="figure wide">Lines</th>
      ${columns.map(({ title }) => markup`<th scope="col" class="figure wider">${title}</th>`)}
    </tr></thead>
    <tbody>${rows}</tbody>
  </table></div>`;
}

function path({ span, lane }: Edge, spacing: number): string {
  const top = -span * ROW_HEIGHT;
  if (lane === 0) return `M0 ${-DOT_GAP}V${top + DOT_GAP}`;
  const x = -Number((DOT_GAP + RADIUS + (lane - 1) * spacing).toFixed(1));
  const turn = (x + RADIUS).toFixed(1);
  return `M${-DOT_GAP} 0H${turn}Q${x} 0 ${x} ${-RADIUS}V${top + RADIUS}Q${x} ${top} ${turn} ${top}H${-DOT_GAP}`;
}
