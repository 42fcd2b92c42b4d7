// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import type { Usage } from "../../../contracts/model.ts";
import type { FileChange, StageReview } from "../review.ts";
import { type Html, markup } from "./html.ts";

/** The number, rounded, as `en-US` writes it, so that it is the same on every machine. */
export function figure(n: number): string {
  return Math.round(n).toLocaleString("en-US");
}

/** The figure and the noun, in the plural unless it is 1. */
export function count(n: number, noun: string): string {
  return `${figure(n)} ${noun}${n === 1 ? "" : "s"}`;
}

/** The token figures that are known, or undefined if neither is. */
export function tokens({ inputTokens, outputTokens }: Usage): string | undefined {
  const sides = Object.entries({ in: inputTokens, out: outputTokens });
  return sides.flatMap(([side, n]) => n === undefined ? [] : [`${figure(n)} ${side}`]).join(", ") || undefined;
}

/** How many lines the changes add and remove in all. */
export function lineCounts(changes: readonly FileChange[]): Html {
  const [plus, minus] = (["added", "removed"] as const).map((key) => figure(changes.reduce((n, c) => n + c[key], 0)));
  return markup`<span class="counts"><span class="good">+${plus}</span> <span class="bad">−${minus}</span></span>`;
}

/** A stage's state as a badge. */
export function stateBadge({ state }: StageReview): Html {
  return markup`<span class="badge ${state}">${state}</span>`;
}

/** The outcome of a test run, in a word. */
export function testResult(passed: boolean): Html {
  return passed ? markup`<span class="good">passed</span>` : markup`<strong class="bad">failed</strong>`;
}

/** A link to a stage by its place, so that no name has to be fit for an address. */
export function stageLink(stages: readonly StageReview[], index: number): Html {
  return markup`<a href="#stage-${index + 1}">${stages[index].id}</a>`;
}
