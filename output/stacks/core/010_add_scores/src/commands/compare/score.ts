// Model-written from stacks/core/010_add_scores.md; docs/bootstrap.md says how to change it.

import type { BuildEvent } from "../../contracts/events.ts";
import type { Usage } from "../../contracts/model.ts";
import { addUsage } from "../../provider/usage.ts";

/** How one model did. `vibec compare --json` prints one for each. */
export interface Score {
  model: string;
  /** Its copy of the project, relative to the project folder. */
  folder: string;
  stages: number;
  passed: number;
  attempts: number;
  calls: number;
  usage: Usage;
  ms: number;
  /** Why its build stopped, if it did. */
  error?: string;
}

/** A listener that keeps the score up to date from events, since a build that fails returns no result. */
export function scorer(score: Score): (event: BuildEvent) => void {
  // One attempt may take several calls, and stages run side by side.
  const attempting = new Set<string>();
  return (event) => {
    if (event.type === "stage-done") score.passed++;
    if (event.type === "attempt-failed") attempting.delete(event.stage);
    if (event.type !== "call-done") return;

    score.calls++;
    score.usage = addUsage(score.usage, event.usage);
    if (!attempting.has(event.stage)) score.attempts++;
    attempting.add(event.stage);
  };
}
