import { isDeclared } from "../../base/paths.ts";
import { mergeThreeWay } from "../../diff/merge3.ts";
import { type Content, type Files, textOf } from "../../store/content.ts";
import type { Result } from "../../store/record.ts";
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

/** Brings the draft's stages up to date as far as that takes no call, and returns the first that needs one. */
export async function reuse(draft: Draft, { merge }: { merge: boolean }): Promise<Examined | undefined> {
  for (let index = draft.from; index <= draft.to; index++) {
    let stale = await draft.examine(index);
    if (stale.reasons.length === 0) continue;
    if (!(takeDeletions(draft, stale) || restore(draft, stale) || (merge && rebase(draft, stale)))) return stale;
    // What was restored may lack part of a change.
    stale = await draft.examine(index);
    if (stale.reasons.length > 0) return stale;
  }
}

/**
 * Puts a whole earlier state of the project in the draft, if the prompts are back to it and its stages cannot be
 * restored one by one. Returns whether it did.
 */
export async function restoreState(draft: Draft): Promise<boolean> {
  const { project, plan: { steps } } = draft;
  const { cache, stages } = project;
  if (project.forced) return false;
  for (const state of cache.states(statesKey(stages.map(({ prompt }) => prompt)))) {
    const differing = steps.filter(({ stored, index }) => !stored || resultKey(stored.record) !== state[index]);
    const results = differing.map((step) => {
      const result = step.state === "skipped" ? undefined : cache.result(state[step.index]);
      return result && keepsEdits(step, result) ? result : undefined;
    });
    if (results.includes(undefined) || !differing.some(isPending)) continue;
    if (!differing.some(({ stored }, i) => stored?.record.holds || results[i]!.record.holds)) continue;
    for (const [i, step] of differing.entries()) {
      const { inputs, reasons } = await draft.examine(step.index);
      draft.put({
        ...results[i]!,
        step,
        inputs,
        outcome: "restored",
        reasons: reasons.length > 0 ? reasons : ["an edit was undone"],
      });
    }
    if (await isFresh(draft)) return true;
    draft.discard();
  }
  return false;
}

async function isFresh(draft: Draft): Promise<boolean> {
  for (let index = draft.from; index <= draft.to; index++) {
    if ((await draft.examine(index)).reasons.length > 0) return false;
  }
  return true;
}

/** A stage with no output only deletes, which takes no model. */
function takeDeletions(draft: Draft, stale: Examined): boolean {
  if (stale.step.stage.outputs.length > 0) return false;
  const files = new Map<string, Content>();
  draft.put({ ...stale, outcome: "built", files, record: nextRecord(draft, stale, { files }) });
  return true;
}

/** Takes the result that these very inputs had before. */
function restore(draft: Draft, { step, inputs, reasons }: Examined): boolean {
  const { project } = draft;
  const { stage, stored, index } = step;
  if (step.forced || draft.has(index) || stored?.record.holds) return false;
  if (stored && isWhole(stored) && differences(stored.record.inputs, inputs).length === 0) return false;
  const cached = [...stored ? [REPLACED] : [], ...cachedModelsOf(project, stage.settings.apiModel)]
    .map((model) => project.cache.result(cacheKey(inputs.hashes, model))).find(Boolean);
  if (!cached || (stored && cached.record.holds) || missingOutput(stage, cached.files) || !keepsEdits(step, cached)) {
    return false;
  }
  draft.put({
    step,
    inputs,
    reasons,
    outcome: "restored",
    files: cached.files,
    record: { ...cached.record, inputs: inputs.hashes },
  });
  return true;
}

/** Whether an earlier result has every hand edit that was adopted since. */
function keepsEdits({ stage, stored }: Step, { record }: Result): boolean {
  return Object.entries(stored?.record.handEdits ?? {})
    .every(([path, diff]) => !isDeclared(path, stage.outputs) || record.handEdits?.[path]?.includes(diff));
}

export function mayMerge(project: Project, { stage, forced }: Step): boolean {
  const { rebase = testCommandOf(project, stage) !== undefined } = project.options;
  return rebase && !forced;
}

function rebase(draft: Draft, stale: Examined): boolean {
  const { project, layers } = draft;
  const { step, inputs, reasons } = stale;
  const finely = testCommandOf(project, step.stage) !== undefined;
  if (!mayMerge(project, step) || !step.stored || !isWhole(step.stored)) return false;
  if (lacking(layers, step).length + deletedSources(draft, step.stored.record).length > 0) return false;
  const files = mergeInputs(project, step.stored, { inputs, finely });
  if (!files) project.notify("debug", `${step.stage.id}: its changed inputs cannot be merged into its files`);
  else {draft.put({
      step,
      inputs,
      reasons,
      outcome: "rebased",
      files,
      record: nextRecord(draft, stale, { files, origin: "rebased" }),
    });}
  return files !== undefined;
}

/** A stage's files with the changes to its inputs merged in, if those are all files that it writes too. */
export function mergeInputs(
  { cache }: Project,
  { record, files: old }: Result,
  { inputs, finely }: { inputs: LoadedInputs; finely: boolean },
): Files | undefined {
  const files = new Map(old);
  for (const { kind, name, how } of differences(record.inputs, inputs)) {
    const output = files.get(name);
    if (kind !== "context" || how !== "changed" || !output) return undefined;
    const oldInput = cache.object(hashIn(record.inputs.context, name));
    const text = oldInput &&
      mergeThreeWay(textOf(oldInput), [textOf(output), textOf(inputs.context.get(name)!)], { finely });
    const merged = withMergedText(output, text);
    if (!merged) return undefined;
    files.set(name, merged);
  }
  return files;
}
