import { writeForcedRun } from "../../store/forced.ts";
import type { BuildState } from "../output/build_state.ts";
import { isPending, revisesTree, type Step } from "../plan/plan.ts";
import { AttemptsFailed } from "./failure.ts";
import { AT_ONCE, runScheduled, type Schedule } from "./schedule.ts";
import { runStage, undoRevision } from "./stage.ts";

/** Brings every stage up to date, and tells `done` of each step in build order. */
export async function runStages(state: BuildState, done: (step: Step) => void): Promise<void> {
  const { project, plan: { steps }, store, results } = state;
  const { options } = project;
  if (project.forced && !options.force) {
    project.notify("info", "finishing a --force that was cut short; vibec adopt would give it up");
  }
  if (project.forced) writeForcedRun(project.folders, project.forced);
  else await undoRevision(state);
  // A repair may change a stage that the plan took for fresh, and with it what others read.
  const isSurprising = (): boolean =>
    steps.some((step) => !isPending(step) && store.get(step)?.files !== step.stored?.files);
  let hasAsked = false;
  await runScheduled(steps, {
    jobs: options.noOverwrite ? 1 : options.jobs,
    // Under a cap, money goes first to the stages that can be committed first.
    inOrder: options.maxCost !== undefined,
    takesLater: (step) => isPending(step) && revisesTree(project, step),
    async task(step, schedule): Promise<void> {
      const whenJobIsFree: Schedule["whenJobIsFree"] = (call) =>
        schedule.whenJobIsFree(call).then((reply) => (hasAsked = true, reply));
      if (isPending(step)) await runStage(state, step, { ...schedule, whenJobIsFree });
      schedule.markFinal();
      await schedule.earlierCommitted();
      done(step);
    },
  }).catch((error) => {
    // Only a --force that was cut short is still owed, and not one that failed or could not begin.
    if (
      project.forced && (error instanceof AttemptsFailed || (options.force && !hasAsked && !project.signal.aborted))
    ) store.giveUpForce();
    throw error;
  });
  const hasMarks = steps.some((step) => store.get(step)?.record.lacks);
  if (results.size > 0 && (hasMarks || isSurprising())) await settleStages(state);
}

/** Goes through the stages one by one, for those that have become stale since the plan was made. */
export async function settleStages(state: BuildState): Promise<void> {
  for (const step of state.plan.steps) await runStage(state, step, AT_ONCE);
}
