import { kindOf } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { StageResult } from "../../contracts/events.ts";
import { countChanges } from "../../diff/diffs.ts";
import { type Files, hashesOf } from "../../store/content.ts";
import { type StageRecord, type TestRun, withTestRuns } from "../../store/record.ts";
import { mayUndo } from "../edits/edit_notes.ts";
import type { BuildState } from "../output/build_state.ts";
import { testRunOf } from "../output/finished_tree.ts";
import { hashIn, loadInputs, testCommandOf } from "../plan/inputs.ts";
import { type Step, whyStale } from "../plan/plan.ts";
import { resultOf } from "../plan/results.ts";
import { generate, type StageTask } from "./generate.ts";
import { findRebase, findRestorable } from "./reuse.ts";
import type { Schedule } from "./schedule.ts";

/** A stage's new files, and how they came about. */
interface Made {
  record: StageRecord;
  files: Files;
  result: Pick<StageResult, "outcome"> & Partial<StageResult>;
}

/** Brings a stale or waiting stage up to date, and commits it in its turn. Undefined if it proves to be fresh. */
export async function runStage(state: BuildState, step: Step, schedule: Schedule): Promise<StageResult | undefined> {
  const { project, layers, store, workingTree } = state;
  const { stage, index } = step;
  await schedule.inputsFinal();
  project.signal.throwIfAborted();
  const inputs = step.inputs ?? await loadInputs(project, stage, { layers, index });
  const reasons = whyStale(state, step, { inputs });
  if (reasons.length === 0) return undefined;

  const started = performance.now();
  project.emit({ type: "stage-start", stage: stage.id, reasons });
  refuseOverwrite(state, step, stage.outputs);
  const command = testCommandOf(project, stage);
  const runs: TestRun[] = [];
  const test: StageTask["test"] = async (files) => {
    refuseOverwrite(state, step, [...files.keys()]);
    if (!command) return undefined;
    project.emit({ type: "stage-progress", stage: stage.id, phase: "queued", tokens: 0 });
    await schedule.earlierCommitted();
    project.emit({ type: "stage-progress", stage: stage.id, phase: "testing", tokens: 0 });
    const result = await workingTree.test(new Map([...layers.tree(index), ...files]), { stage: stage.id, command });
    runs.push(testRunOf(command, result));
    return result;
  };

  const { record, files, result } = await make(state, { step, inputs, schedule, test });
  layers.set(index, files);
  schedule.markFinal();
  await schedule.earlierCommitted();

  // A stage is measured against its last version or, the first time, against the files that it replaces.
  const before: Files = step.stored?.files ??
    new Map(files.keys().flatMap((path) => layers.get(path, index) ? [[path, layers.get(path, index)!] as const] : []));
  backUpLostEdits(state, step, files);
  store.commit(step, { record: withTestRuns(record, runs), files, inputs });
  return {
    ...resultOf(stage.id, result.outcome, reasons),
    ...result,
    changes: countChanges(before, files),
    tested: runs.length > 0,
    ms: Math.round(performance.now() - started),
  };
}

/** Takes the cheapest way that works: an earlier result, a merge, the model. */
async function make(state: BuildState, task: StageTask): Promise<Made> {
  const { project } = state;
  const { step, inputs, test } = task;
  const restored = findRestorable(project, step, inputs);
  const old = step.stored?.record;
  if (restored) {
    for (const path of Object.keys(restored.record.handEdits ?? {})) {
      if (hashIn(old?.handEdits ?? {}, path)) continue;
      project.notify("info", `${step.stage.id}: ${path} comes back with a hand edit that was adopted for these inputs`);
    }
    return { ...restored, result: { outcome: "restored" } };
  }

  const recordOf = (files: Files, rest: Partial<StageRecord> & Pick<StageRecord, "origin">): StageRecord => {
    const edits = Object.entries(old?.handEdits ?? {}).filter(([path]) => files.has(path) && !project.options.force);
    const handEdits = edits.length > 0 ? Object.fromEntries(edits) : undefined;
    // With no run to follow them, the old runs would pass for those of the new files.
    const tests = old && testCommandOf(project, step.stage) ? old.tests : [];
    return { inputs: inputs.hashes, outputs: hashesOf(files), handEdits, tests, ...rest };
  };

  const merged = findRebase(project, step, inputs);
  if (merged && !(await test(merged))?.errorCode) {
    const record = recordOf(merged, { origin: "rebased", model: old?.model, alias: old?.alias, usage: old?.usage });
    return { record, files: merged, result: { outcome: "rebased" } };
  }
  if (merged) project.notify("info", `${step.stage.id} merged cleanly but failed its tests, so it is revised`);

  const { files, attempts, conversation, asked } = await generate(state, task);
  const { model = asked, usage, calls, spent } = conversation;
  const record = recordOf(files, { origin: "generated", model, alias: model === asked ? undefined : asked, usage });
  return { record, files, result: { outcome: "built", attempts, calls, usage: spent } };
}

function refuseOverwrite({ plan, layers, workingTree }: BuildState, { stage, index }: Step, paths: string[]): void {
  const { options, folders, outputName } = plan.project;
  if (!options.noOverwrite) return;
  // A file that only an earlier attempt of this run put there is not the user's to protect.
  const there = (path: string): boolean =>
    layers.get(path, index) !== undefined ||
    (workingTree.atStart.has(path) || !workingTree.ours.has(path)) &&
      kindOf(`${folders.output}/current/${path}`) === "file";
  const path = paths.find(there);
  if (path === undefined) return;
  throw new VibecError(`${stage.id} would replace ${outputName}/current/${path}, which --no-overwrite forbids`, {
    hint: "Leave out --no-overwrite, or give the stage another output.",
  });
}

/** A model can drop an adopted hand edit although it is told not to, and `--force` drops all that was adopted. */
function backUpLostEdits({ plan, writer }: BuildState, { stage, stored }: Step, files: Files): void {
  if (!stored) return;
  const { handEdits = {}, origin } = stored.record;
  for (const [path, old] of stored.files) {
    const now = files.get(path);
    const diff = hashIn(handEdits, path);
    if (now?.hash === old.hash) continue;
    // With no note, nothing says which lines of an adopted file are a person's.
    const unnoted = origin === "adopted" && (plan.project.options.force || Object.keys(handEdits).length === 0);
    if (!(diff ? plan.project.options.force || mayUndo(diff, old, now) : unnoted)) continue;
    const copy = writer.backUp(`stacks/${stage.id}/${path}`, old);
    plan.project.notify("warning", `${stage.id}: the new ${path} changes what was adopted; the old is kept as ${copy}`);
  }
}
