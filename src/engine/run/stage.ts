import type { TestOutcome } from "../../contracts/ports.ts";
import { countChanges } from "../../diff/diffs.ts";
import { addUsage } from "../../provider/usage.ts";
import { changedPaths } from "../../store/content.ts";
import { withTestRuns } from "../../store/record.ts";
import { Draft } from "../draft/draft.ts";
import { failingTests } from "../draft/failing_tests.ts";
import { restoreState, reuse } from "../draft/reuse.ts";
import type { BuildState } from "../output/build_state.ts";
import { revisesTree, type Step } from "../plan/plan.ts";
import { resultOf } from "../plan/results.ts";
import { DraftTests } from "./draft_tests.ts";
import { generate, type Spent } from "./generate.ts";
import { refuseHandEdits, refuseOverwrite, tellOfLosses } from "./guards.ts";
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
  const tests = new DraftTests(state, draft, { stage: step.stage.id, schedule });

  // 2. Restore or merge. Where an earlier revision had to stop short, a model must see what that means for the rest.
  let stale = await reuse(draft, { merge: !(together && state.hasRevised) });
  if (!stale && draft.entries.some(({ outcome }) => outcome === "rebased") && (await tests.run())?.errorCode) {
    project.notify("info", `${step.stage.id} merged cleanly but failed its tests, so it is revised`);
    draft.discard();
    stale = await reuse(draft, { merge: false });
  }

  // 3. Ask, test and repair.
  const spent = stale && await generate(draft, { start: { stale }, schedule, test: () => tests.run() });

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
    ...failingTests(draft, failed).map(({ writer }) => steps[writer]),
    ...steps.filter((step) => store.get(step)?.record.handedBack),
  ];
  const attempts = stage.settings.iterations ?? project.options.iterations;
  if (attempts < 2 || suspects.every(({ state }) => state === "skipped")) return false;
  const tests = new DraftTests(state, draft, { stage: stage.id, schedule: AT_ONCE });
  const spent = await generate(draft, { start: { failed }, schedule: AT_ONCE, test: () => tests.run() });
  commit(state, draft, { tests, spent, started });
  return true;
}

function commit(
  state: BuildState,
  draft: Draft,
  { tests, spent, started }: { tests?: DraftTests; spent?: Map<number, Spent>; started: number },
): void {
  const { plan, layers, store, treeTest, results } = state;
  refuseHandEdits(state, draft);
  const entries = draft.entries.map((entry) => {
    const { step, files, outcome } = entry;
    const old = store.get(step);
    if (outcome === "restored") return { ...entry, old };
    const usage = spent?.get(step.index)?.total ?? entry.record.usage;
    const handedBack = step.index < draft.to &&
      (changedPaths(old?.files ?? files, files).length > 0 || old?.record.handedBack);
    return {
      ...entry,
      old,
      record: withTestRuns({ ...entry.record, usage, handedBack: handedBack || undefined }, tests?.runsOf(step) ?? []),
    };
  });
  const sawAll = draft.to === plan.steps.length - 1 && tests?.runsOf(plan.steps[draft.to]).at(-1)?.passed;
  if (!sawAll && entries.some(({ old, outcome }) => old && outcome !== "restored") && !plan.project.options.force) {
    treeTest.expectRepair();
  }
  for (const entry of entries) tellOfLosses(state, entry);
  if (entries.length > 0) store.commit(entries);
  if (sawAll) treeTest.passed();

  for (const { step, old, files, outcome, reasons } of entries) {
    const { stage, index } = step;
    // A stage is measured against its last version or, the first time, against the files that it replaces.
    const before = plan.steps[index].stored?.files ?? old?.files ??
      new Map(
        files.keys().flatMap((path) => layers.get(path, index) ? [[path, layers.get(path, index)!] as const] : []),
      );
    const tested = outcome !== "restored" && (tests?.runsOf(step).length ?? 0) > 0;
    results.set(index, {
      ...resultOf(stage.id, outcome, reasons),
      ...results.get(index),
      outcome,
      tested,
      changes: countChanges(before, files),
    });
  }
  for (const [index, { attempts, calls, usage }] of spent ?? []) {
    const result = results.get(index) ?? resultOf(plan.steps[index].stage.id, "built", ["its tests failed"]);
    results.set(index, {
      ...result,
      attempts: result.attempts + attempts,
      calls: result.calls + calls,
      usage: addUsage(result.usage, usage),
    });
  }
  const first = spent?.keys().next().value ?? entries[0]?.step.index;
  if (first !== undefined) {
    results.set(first, {
      ...results.get(first)!,
      ms: results.get(first)!.ms + Math.round(performance.now() - started),
    });
  }
}
