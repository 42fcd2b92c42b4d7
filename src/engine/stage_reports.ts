import type { StageResult } from "../contracts/events.ts";
import type { BuildState } from "./output/build_state.ts";
import { isPending, revisesTree, type Step } from "./plan/plan.ts";
import { resultOf } from "./plan/results.ts";

/** Reports each stage's result in build order, and once more if a later repair changes it. */
export class StageReports {
  readonly #state: BuildState;
  readonly #report: (result: StageResult) => void;
  /** The finished steps, with what the build had done with each when it was last reported. */
  readonly #reported = new Map<Step, StageResult | undefined>();
  /** A repair can reach back to a fresh stage, so those wait while a revision is still to come. */
  readonly #held: Step[] = [];
  readonly #lastRevision: number;

  constructor(state: BuildState, report: (result: StageResult) => void) {
    this.#state = state;
    this.#report = report;
    this.#lastRevision = state.plan.steps.findLastIndex((step) => isPending(step) && revisesTree(state.project, step));
  }

  /** Call once a step and all before it are done. */
  add(step: Step): void {
    this.#held.push(step);
    if (step.index >= this.#lastRevision || this.#state.results.has(step.index)) this.#send(this.#held.splice(0));
  }

  /** Reports what is held back or has changed. */
  flush(): void {
    const changed = [...this.#reported].filter(([{ index }, result]) => this.#state.results.get(index) !== result);
    this.#send([...changed.map(([step]) => step), ...this.#held.splice(0)]);
  }

  #send(steps: readonly Step[]): void {
    for (const step of steps) {
      const result = this.#state.results.get(step.index);
      this.#reported.set(step, result);
      this.#report(result ?? unchanged(step));
    }
  }
}

/** The result of a stage whose files stay as they are. */
function unchanged({ stage, state, chores, found }: Step): StageResult {
  if (state === "skipped") return resultOf(stage.id, "skipped");
  return resultOf(stage.id, found ? "adopted" : chores.length > 0 ? "restored" : "fresh", chores);
}
