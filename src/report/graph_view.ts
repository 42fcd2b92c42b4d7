import { dollars } from "../model/usage.ts";
import { type Html, markup } from "./html.ts";
import type { StageReview } from "./review.ts";
import { figure, lineCounts, stageLink, stateBadge, testResult } from "./words.ts";

/** In pixels. The style sheet gives every row this height, since a row's edges are drawn across those above it. */
export const ROW_HEIGHT = 36;
const DOT = 5;

/**
 * For each stage, the stages that it reads, less those that it also reaches through another. Stages that each read a
 * whole folder would otherwise have an edge for every pair.
 */
export function directNeeds(needs: readonly (readonly number[])[]): number[][] {
  const ancestors: bigint[] = [];
  return needs.map((all) => {
    const indirect = all.reduce((set, i) => set | ancestors[i], 0n);
    ancestors.push(all.reduce((set, i) => set | 1n << BigInt(i), indirect));
    return all.filter((i) => !(indirect >> BigInt(i) & 1n));
  });
}

/** The stages in build order, one to a row, beside the graph of which reads which. */
export function graphView(stages: readonly StageReview[]): Html {
  const spans = directNeeds(stages.map(({ needs }) => needs)).map((needs, i) => needs.map((need) => i - need));
  const width = reach(spans.flat().reduce((a, b) => Math.max(a, b), 1)) + 2 * DOT + 2;
  const rows = stages.map((stage, i) => {
    const { usage = {}, tests = [] } = stage.built ?? {};
    const or = (n: number | undefined, words: (n: number) => string): string => n === undefined ? "–" : words(n);
    return markup`<tr>
      <td class="node"><svg width="${width}" height="12" viewBox="${DOT + 1 - width} -6 ${width} 12" aria-hidden="true">
        ${spans[i].map((span) => markup`<path d="${edge(span)}"/>`)}<circle class="${stage.state}" r="${DOT - 1}"/>
      </svg></td>
      <th scope="row">${stageLink(stages, i)}<span class="why">${stage.reasons.slice(0, 3).join(", ")}</span></th>
      <td>${stateBadge(stage)}</td>
      <td class="wide">${tests.length > 0 ? testResult(tests.at(-1)!) : "–"}</td>
      <td class="figure wide">${stage.built ? lineCounts(stage.changes) : "–"}</td>
      <td class="figure wider">${or(usage.inputTokens, figure)}</td>
      <td class="figure wider">${or(usage.outputTokens, figure)}</td>
      <td class="figure wide">${or(usage.cost, dollars)}</td>
    </tr>`;
  });
  return markup`<div class="card"><table>
    <thead><tr>
      <td class="node"></td><th scope="col">Stage</th><th scope="col">State</th><th scope="col" class="wide">Tests</th>
      <th scope="col" class="figure wide">Lines</th><th scope="col" class="figure wider">Tokens in</th>
      <th scope="col" class="figure wider">Tokens out</th><th scope="col" class="figure wide">Cost</th>
    </tr></thead>
    <tbody>${rows}</tbody>
  </table></div>`;
}

/** How far to the left an edge swings. A longer one passes outside a shorter one. */
function reach(span: number): number {
  return span === 1 ? 0 : Math.round(6 + 8 * Math.log2(span));
}

/** From a stage's dot up to that of the stage `span` rows above. */
function edge(span: number): string {
  const top = -span * ROW_HEIGHT;
  if (span === 1) return `M0 ${-DOT}V${top + DOT}`;
  const [x, bend] = [-reach(span), ROW_HEIGHT * 0.75];
  return `M${-DOT} 0Q${x} 0 ${x} ${-bend}V${top + bend}Q${x} ${top} ${-DOT} ${top}`;
}
