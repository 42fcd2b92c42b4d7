import { dollars } from "../../../provider/usage.ts";
import type { StageReview } from "../review.ts";
import { type Edge, layOut } from "./graph_layout.ts";
import { type Html, markup } from "./html.ts";
import { figure, lineCounts, stageLink, stateBadge, testResult } from "./words.ts";

/** In pixels. The style sheet gives every row this height, since a row's edges are drawn across those above it. */
export const ROW_HEIGHT = 36;
const DOT = 5;
const BEND = 9;
/** Lanes move closer together sooner than take more than this. */
const ALL_LANES = 64;

const SPENDING = [
  { key: "inputTokens", title: "Tokens in", words: figure },
  { key: "outputTokens", title: "Tokens out", words: figure },
  { key: "cost", title: "Cost", words: dollars },
] as const;

/** The stages in build order, one to a row, beside the graph of which reads which. */
export function renderGraph(stages: readonly StageReview[]): Html {
  const edges = layOut(stages.map(({ needs }) => needs));
  const lanes = edges.flat().reduce((most, { lane }) => Math.max(most, lane), 0);
  const gap = Math.min(BEND, ALL_LANES / lanes);
  const width = 2 * DOT + 2 + (lanes && BEND + Math.ceil((lanes - 1) * gap));
  const spent = SPENDING.filter(({ key }) => stages.some(({ built }) => built?.usage[key] !== undefined));
  const rows = stages.map((stage, i) => {
    const { usage = {}, tests = [] } = stage.built ?? {};
    return markup`<tr id="row-${i + 1}">
      <td class="node"><svg width="${width}" height="12" viewBox="${DOT + 1 - width} -6 ${width} 12" aria-hidden="true">
        ${edges[i].map((edge) => markup`<path d="${pathOf(edge, gap)}"/>`)}<circle class="${stage.state}" r="${
      DOT - 1
    }"/>
      </svg></td>
      <th scope="row">${stageLink(stages, i)}<span class="why">${stage.reasons.slice(0, 3).join(", ")}</span></th>
      <td>${stateBadge(stage)}</td>
      <td class="wide">${tests.length > 0 ? testResult(tests.at(-1)!) : "–"}</td>
      <td class="figure wide">${stage.built ? lineCounts(stage.changes) : "–"}</td>
      ${spent.map(({ key, words }) => markup`<td class="figure wider">${key in usage ? words(usage[key]!) : "–"}</td>`)}
    </tr>`;
  });
  return markup`<div class="card"><table>
    <thead><tr>
      <td class="node"></td><th scope="col">Stage</th><th scope="col">State</th><th scope="col" class="wide">Tests</th>
      <th scope="col" class="figure wide">Lines</th>
      ${spent.map(({ title }) => markup`<th scope="col" class="figure wider">${title}</th>`)}
    </tr></thead>
    <tbody>${rows}</tbody>
  </table></div>`;
}

/** From a stage's dot out to the lane, up it, and in to the other dot. */
function pathOf({ span, lane }: Edge, gap: number): string {
  const top = -span * ROW_HEIGHT;
  if (lane === 0) return `M0 ${-DOT}V${top + DOT}`;
  const x = -(DOT + BEND + (lane - 1) * gap).toFixed(1);
  const turn = (x + BEND).toFixed(1);
  return `M${-DOT} 0H${turn}Q${x} 0 ${x} ${-BEND}V${top + BEND}Q${x} ${top} ${turn} ${top}H${-DOT}`;
}
