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

/** Keeps a score up to date from events, since a build that fails returns no result. */
export function scorer(score: Score): (event: BuildEvent) => void {
  /** The stages whose attempt is under way. One attempt may take several calls. */
  const open = new Set<string>();
  return (event) => {
    if (event.type === "stage-done") score.passed++;
    else if (event.type === "attempt-failed") open.delete(event.stage);
    else if (event.type === "call-done") {
      if (!open.has(event.stage)) score.attempts++;
      open.add(event.stage);
      score.calls++;
      score.usage = addUsage(score.usage, event.usage);
    }
  };
}
