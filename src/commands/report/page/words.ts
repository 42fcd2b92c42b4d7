import type { Usage } from "../../../contracts/model.ts";
import type { FileChange, StageReview } from "../review.ts";
import { type Html, markup } from "./html.ts";

/** The same on every machine, whatever its locale. */
export function figure(n: number): string {
  return Math.round(n).toLocaleString("en-US");
}

export function count(n: number, noun: string): string {
  return `${figure(n)} ${noun}${n === 1 ? "" : "s"}`;
}

export function tokens({ inputTokens, outputTokens }: Usage): string | undefined {
  const known = [[inputTokens, "in"], [outputTokens, "out"]] as const;
  return known.flatMap(([n, way]) => n === undefined ? [] : `${figure(n)} ${way}`).join(", ") || undefined;
}

export function lineCounts(changes: readonly FileChange[]): Html {
  const sum = (key: "added" | "removed"): string => figure(changes.reduce((sum, change) => sum + change[key], 0));
  const [added, removed] = [sum("added"), sum("removed")];
  return markup`<span class="counts"><span class="good">+${added}</span> <span class="bad">−${removed}</span></span>`;
}

export function stateBadge({ state }: StageReview): Html {
  return markup`<span class="badge ${state}">${state}</span>`;
}

export function testResult(passed: boolean): Html {
  return passed ? markup`<span class="good">passed</span>` : markup`<strong class="bad">failed</strong>`;
}

/** By place and not by name, so that no name has to be fit for an address. */
export function stageLink(stages: readonly StageReview[], index: number): Html {
  return markup`<a href="#stage-${index + 1}">${stages[index].id}</a>`;
}
