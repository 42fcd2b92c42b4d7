// Model-written from stacks/core/010_add_drafts.md; docs/bootstrap.md says how to change it.

import { isDeclared } from "../../base/paths.ts";
import { mergeThreeWay } from "../../diff/merge3.ts";
import { type Files, textOf } from "../../store/content.ts";
import type { Result, StageRecord } from "../../store/record.ts";
import { withMergedText } from "../../store/text/rewrite.ts";
import {
  cachedModelsOf,
  cacheKey,
  differences,
  hashIn,
  type LoadedInputs,
  REPLACED,
  resultKey,
  statesKey,
  testCommandOf,
} from "../plan/inputs.ts";
import { isPending, type Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import { deletedSources, lacking } from "../plan/staleness.ts";
import { isWhole, missingOutput } from "../plan/stored.ts";
import { type Draft, type Examined, nextRecord } from "./draft.ts";

/** Brings the draft's steps up to date as far as that takes no call, and returns the first that needs one. */
export async function reuse(draft: Draft, { merge }: { merge: boolean }): Promise<Examined | undefined> {
  for (let index = draft.from; index <= draft.to; index++) {
    const examined = await draft.examine(index);
    if (examined.reasons.length === 0) continue;
    const isPut = built(draft, examined) || restored(draft, examined) || (merge && rebased(draft, examined));
    if (!isPut) return examined;
    // What was restored may lack part of a change.
    const again = await draft.examine(index);
    if (again.reasons.length > 0) return again;
  }
  return undefined;
}

/** Puts a whole earlier state in the draft, if its stages cannot be restored one by one, and says whether it did. */
export async function restoreState(draft: Draft): Promise<boolean> {
  const { forced, cache, stages } = draft.project;
  if (forced) return false;
  for (const state of cache.states(statesKey(stages.map((stage) => stage.prompt)))) {
    const results = resultsToRestore(draft, state);
    if (!results) continue;
    for (const [step, result] of results) {
      const examined = await draft.examine(step.index);
      const reasons = examined.reasons.length > 0 ? examined.reasons : ["an edit was undone"];
      draft.put({ ...result, step, inputs: examined.inputs, outcome: "restored", reasons });
    }
    let isFresh = true;
    for (let index = draft.from; isFresh && index <= draft.to; index++) {
      isFresh = (await draft.examine(index)).reasons.length === 0;
    }
    if (isFresh) return true;
    draft.discard();
  }
  return false;
}

/** Whether changes to a step's inputs may be merged into its files without a call. */
export function mayMerge(project: Project, step: Step): boolean {
  if (step.forced) return false;
  return project.options.rebase ?? testCommandOf(project, step.stage) !== undefined;
}

/** A copy of a result's files with the changes to its inputs merged in, or undefined if they cannot be. */
export function mergeInputs(
  project: Project,
  result: Result,
  { inputs, finely }: { inputs: LoadedInputs; finely: boolean },
): Files | undefined {
  const files = new Map(result.files);
  for (const { kind, name, how } of differences(result.record.inputs, inputs)) {
    if (kind !== "context" || how !== "changed") return undefined;
    const original = project.cache.object(hashIn(result.record.inputs.context, name));
    const own = files.get(name);
    const input = inputs.context.get(name);
    if (!original || !own || !input) return undefined;
    const merged = withMergedText(own, mergeThreeWay(textOf(original), [textOf(own), textOf(input)], { finely }));
    if (!merged) return undefined;
    files.set(name, merged);
  }
  return files;
}

function built(draft: Draft, examined: Examined): boolean {
  // A stage with no output only deletes, which takes no model.
  if (examined.step.stage.outputs.length > 0) return false;
  const files: Files = new Map();
  draft.put({ ...examined, files, record: nextRecord(draft, examined, { files }), outcome: "built" });
  return true;
}

function restored(draft: Draft, { step, inputs, reasons }: Examined): boolean {
  const { stage, stored } = step;
  if (step.forced || draft.has(step.index) || stored?.record.holds) return false;
  if (stored && isWhole(stored) && differences(stored.record.inputs, inputs).length === 0) return false;
  const models = [...(stored ? [REPLACED] : []), ...cachedModelsOf(draft.project, stage.settings.apiModel)];
  let result: Result | undefined;
  for (const model of models) result ??= draft.project.cache.result(cacheKey(inputs.hashes, model));
  if (!result || (stored && result.record.holds)) return false;
  if (missingOutput(stage, result.files) !== undefined || !keepsEdits(result.record, step)) return false;
  const record = { ...result.record, inputs: inputs.hashes };
  draft.put({ step, inputs, reasons, files: result.files, record, outcome: "restored" });
  return true;
}

function rebased(draft: Draft, examined: Examined): boolean {
  const { project } = draft;
  const { step, inputs } = examined;
  const { stage, stored } = step;
  if (!mayMerge(project, step) || !stored || !isWhole(stored)) return false;
  if (lacking(draft.layers, step).length > 0 || deletedSources(draft, stored.record).length > 0) return false;
  const files = mergeInputs(project, stored, { inputs, finely: testCommandOf(project, stage) !== undefined });
  if (!files) {
    project.notify("debug", `${stage.id}: its changed inputs cannot be merged into its files`);
    return false;
  }
  const record = nextRecord(draft, examined, { files, origin: "rebased" });
  draft.put({ ...examined, files, record, outcome: "rebased" });
  return true;
}

function keepsEdits({ handEdits = {} }: StageRecord, { stage, stored }: Step): boolean {
  return Object.entries(stored?.record.handEdits ?? {})
    .filter(([path]) => isDeclared(path, stage.outputs))
    .every(([path, diff]) => Object.hasOwn(handEdits, path) && handEdits[path].includes(diff));
}

function resultsToRestore({ project, plan }: Draft, state: readonly string[]): Map<Step, Result> | undefined {
  const results = new Map<Step, Result>();
  let hasHolds = false;
  for (const step of plan.steps) {
    const key = state.at(step.index);
    if (step.stored && resultKey(step.stored.record) === key) continue;
    if (step.state === "skipped" || key === undefined) return undefined;
    const result = project.cache.result(key);
    if (!result || !keepsEdits(result.record, step)) return undefined;
    if (step.stored?.record.holds || result.record.holds) hasHolds = true;
    results.set(step, result);
  }
  return hasHolds && [...results.keys()].some(isPending) ? results : undefined;
}
