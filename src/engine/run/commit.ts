import { isCovered } from "../../base/paths.ts";
import { countChanges } from "../../diff/diffs.ts";
import { addUsage } from "../../provider/usage.ts";
import { changedPaths } from "../../store/content.ts";
import { type StageRecord, withTestRuns } from "../../store/record.ts";
import type { Draft, Entry } from "../draft/draft.ts";
import type { BuildState } from "../output/build_state.ts";
import { testRunOf } from "../output/finished_tree.ts";
import { testCommandOf } from "../plan/inputs.ts";
import { resultOf } from "../plan/results.ts";
import type { DraftTests } from "./draft_tests.ts";
import { forgetFailure } from "./failure.ts";
import type { Spent } from "./generate.ts";
import { refuseHandEdits, tellOfLosses } from "./guards.ts";

/** What led to a draft. */
interface Work {
  tests?: DraftTests;
  /** By the index of the stage that asked. */
  spent?: Map<number, Spent>;
  /** By `performance.now`. */
  started: number;
}

/** Makes a draft's results the stored ones, and notes what was done with each stage. */
export function commit(state: BuildState, draft: Draft, work: Work): void {
  const { plan, project, store, treeTest } = state;
  refuseHandEdits(state, draft);
  const entries = draft.entries.map((entry) => ({
    ...entry,
    old: store.get(entry.step),
    record: finalRecord(draft, entry, work),
  }));
  const whole = draft.to === plan.steps.length - 1 ? work.tests?.runsOf(plan.steps[draft.to]).at(-1) : undefined;
  if (!whole && entries.some(({ step, old, outcome }) => old && !step.forced && outcome !== "restored")) {
    treeTest.expectRepair();
  }
  for (const entry of entries) tellOfLosses(state, entry);
  if (entries.length > 0) store.commit(entries);
  if (whole?.errorCode === 0) treeTest.passed(whole);
  for (const { step } of entries) forgetFailure(project, step.stage);
  noteResults(state, entries, work);
}

function finalRecord(draft: Draft, { step, record, files, outcome }: Entry, { tests, spent }: Work): StageRecord {
  if (outcome === "restored") return record;
  const old = draft.committed(step.index).stored;
  const handedBack = step.index < draft.to &&
    (changedPaths(old?.files ?? files, files).length > 0 || old?.record.handedBack);
  const usage = spent?.get(step.index)?.total ?? record.usage;
  const runs = tests?.runsOf(step).map((run) => testRunOf(testCommandOf(draft.project, step.stage)!, run)) ?? [];
  return withTestRuns({ ...record, usage, handedBack: handedBack || undefined }, runs);
}

export function noteResults(
  { plan, project, layers, results }: BuildState,
  entries: readonly Entry[],
  { tests, spent, started }: Work,
): void {
  for (const { step, record, files, outcome, reasons } of entries) {
    const { stage, index } = step;
    // A stage is measured against its last version or, the first time, against the files that it replaces.
    const replaced = [
      ...files.keys(),
      ...record.deleted ? layers.tree(index).keys().filter((path) => isCovered(path, record.deleted!)) : [],
    ];
    const before = plan.steps[index].stored?.files ??
      new Map(replaced.flatMap((path) => layers.get(path, index) ? [[path, layers.get(path, index)!] as const] : []));
    const tested = outcome !== "restored" && (tests?.runsOf(step).length ?? 0) > 0;
    results.set(index, {
      ...resultOf(stage.id, outcome, reasons),
      ...results.get(index),
      outcome,
      tested,
      changes: countChanges(before, files),
    });
  }
  for (const [index, { attempts, calls, usage, changedTests }] of spent ?? []) {
    const { id } = plan.steps[index].stage;
    const result = results.get(index) ?? resultOf(id, "built", ["its tests failed"]);
    const mended = changedTests.length > 0 && `a repair changed the test ${changedTests.join(", ")}`;
    if (mended) project.notify("warning", `${id}: ${mended}; see that it still tests what you mean`);
    results.set(index, {
      ...result,
      ...mended ? { changedTests, reasons: [...result.reasons, mended] } : {},
      attempts: result.attempts + attempts,
      calls: result.calls + calls,
      usage: addUsage(result.usage, usage),
    });
  }
  const first = spent?.keys().next().value ?? entries[0]?.step.index;
  const result = results.get(first);
  if (result) results.set(first, { ...result, ms: result.ms + Math.round(performance.now() - started) });
}
