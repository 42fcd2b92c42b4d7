import type { TestOutcome } from "../../contracts/ports.ts";
import { Draft } from "../draft/draft.ts";
import { failingTests } from "../draft/failing_tests.ts";
import { restoreState, reuse } from "../draft/reuse.ts";
import type { BuildState } from "../output/build_state.ts";
import { revisesTree, type Step } from "../plan/plan.ts";
import { mergedBadly } from "./checks.ts";
import { commit } from "./commit.ts";
import { DraftTests } from "./draft_tests.ts";
import { generate } from "./generate.ts";
import { refuseOverwrite, refuseProtectedOutput } from "./guards.ts";
import { AT_ONCE, type Schedule } from "./schedule.ts";

/**
 * A stage's whole way from stale to committed. A revision of the tree takes the later stages along; otherwise the draft
 * holds this stage alone, unless a repair has to reach another.
 */
export async function runStage(state: BuildState, step: Step, schedule: Schedule): Promise<void> {
  const { project } = state;
  const together = revisesTree(project, step);

  // 1. Wait for what it reads, which may come out as it was.
  await schedule.inputsFinal();
  project.signal.throwIfAborted();
  const draft = new Draft(state, { from: step.index, to: together ? step.horizon : step.index });
  const { reasons } = await draft.examine(step.index);
  if (reasons.length === 0) return;
  const started = performance.now();
  project.emit({ type: "stage-start", stage: step.stage.id, reasons });
  refuseOverwrite(state, step, step.stage.outputs);
  refuseProtectedOutput(state, step);
  const tests = new DraftTests(state, draft, { stage: step.stage.id, schedule });

  // 2. Restore or merge. Where an earlier revision had to stop short, a model must see what that means for the rest.
  let stale = await reuse(draft, { merge: !(together && state.hasRevised) });
  if (
    !stale && draft.entries.some(({ outcome }) => outcome === "rebased") &&
    (await mergedBadly(draft) || (await tests.run())?.errorCode)
  ) {
    project.notify("info", `${step.stage.id} merged cleanly but failed its tests, so it is revised`);
    draft.discard();
    stale = await reuse(draft, { merge: false });
  }

  // 3. Ask, test and repair.
  const spent = stale && await generate(draft, { start: { stale }, schedule, tests });
  // A stage that only deletes has nobody to ask, so its tests are final.
  if (!stale && draft.entries.some(({ outcome }) => outcome === "built")) {
    await tests.mustPass("The stage's last good files are unchanged.");
  }

  // 4. Commit, in build order.
  schedule.markFinal();
  await schedule.earlierCommitted();
  commit(state, draft, { tests, spent, started });
  if (spent && together) state.hasRevised = true;
}

/** Brings back a whole earlier state, if the user has undone an edit that reached beyond its own stage. */
export async function undoRevision(state: BuildState): Promise<void> {
  const started = performance.now();
  const draft = new Draft(state, { from: 0, to: state.plan.steps.length - 1 });
  if (await restoreState(draft)) commit(state, draft, { started });
}

/** Mends a finished tree that fails after a revision. Returns false, having asked nothing, if there is no way to. */
export async function repairTree(state: BuildState, failed: TestOutcome): Promise<boolean> {
  const { project, plan: { steps }, store } = state;
  const { stage, index } = steps.at(-1)!;
  const started = performance.now();
  const draft = new Draft(state, { from: index, to: index });
  const suspects = [
    ...failingTests(draft, failed).flatMap(({ writer }) => writer === undefined ? [] : [steps[writer]]),
    ...steps.filter((step) => store.get(step)?.record.handedBack),
  ];
  const attempts = stage.settings.iterations ?? project.options.iterations;
  if (attempts < 2 || suspects.every(({ state }) => state === "skipped")) return false;
  const tests = new DraftTests(state, draft, { stage: stage.id, schedule: AT_ONCE });
  const spent = await generate(draft, { start: { failed }, schedule: AT_ONCE, tests });
  commit(state, draft, { tests, spent, started });
  return true;
}
