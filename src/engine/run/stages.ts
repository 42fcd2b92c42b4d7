import type { BuildState } from "../output/build_state.ts";
import { isPending, revisesTree, type Step } from "../plan/plan.ts";
import { AT_ONCE, runScheduled } from "./schedule.ts";
import { runStage, undoRevision } from "./stage.ts";

/** Brings every stage up to date, and tells `done` of each step in build order. */
export async function runStages(state: BuildState, done: (step: Step) => void): Promise<void> {
  const { project, plan: { steps }, store, results } = state;
  const { options } = project;
  await undoRevision(state);
  // A repair may change a stage that the plan took for fresh, and with it what others read.
  const isSurprising = (): boolean =>
    steps.some((step) => !isPending(step) && store.get(step)?.files !== step.stored?.files);
  await runScheduled(steps, {
    jobs: options.noOverwrite ? 1 : options.jobs,
    // Under a cap, money goes first to the stages that can be committed first.
    inOrder: options.maxCost !== undefined,
    takesLater: (step) => isPending(step) && revisesTree(project, step),
    async task(step, schedule): Promise<void> {
      if (isPending(step)) await runStage(state, step, schedule);
      schedule.markFinal();
      await schedule.earlierCommitted();
      done(step);
    },
  });
  const hasMarks = steps.some((step) => store.get(step)?.record.lacks);
  if (results.size > 0 && (hasMarks || isSurprising())) await settleStages(state);
}

/** Goes through the stages one by one, for those that have become stale since the plan was made. */
export async function settleStages(state: BuildState): Promise<void> {
  for (const step of state.plan.steps) await runStage(state, step, AT_ONCE);
}
