import { isDeclared } from "../../base/paths.ts";
import { mergeThreeWay } from "../../diff/merge3.ts";
import { contentOf, type Files, textOf, textWithLineEnds } from "../../store/content.ts";
import type { StageRecord } from "../../store/record.ts";
import {
  cachedModelsOf,
  cacheKey,
  differences,
  hashIn,
  type LoadedInputs,
  REPLACED,
  testCommandOf,
} from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import { isWhole, missingOutput } from "../plan/stored.ts";

/** The result that these very inputs had before, unless it lacks a hand edit that has been adopted since. */
export function findRestorable(
  project: Project,
  { stage, stored }: Step,
  inputs: LoadedInputs,
): { record: StageRecord; files: Files } | undefined {
  if (project.options.force) return undefined;
  const cached = [...stored ? [REPLACED] : [], ...cachedModelsOf(project, stage.settings.apiModel)]
    .map((model) => project.cache.result(cacheKey(inputs.hashes, model))).find(Boolean);
  if (!cached || missingOutput(stage, cached.files)) return undefined;
  const keepsEdits = Object.entries(stored?.record.handEdits ?? {})
    .every(([path, diff]) => !isDeclared(path, stage.outputs) || cached.record.handEdits?.[path]?.includes(diff));
  return keepsEdits ? { record: { ...cached.record, inputs: inputs.hashes }, files: cached.files } : undefined;
}

/** The stage's files with the changes to its inputs merged in, if those are all files that it writes too. */
export function findRebase(project: Project, { stage, stored }: Step, inputs: LoadedInputs): Files | undefined {
  const { rebase = testCommandOf(project, stage) !== undefined, force } = project.options;
  if (!rebase || force || !stored || !isWhole(stored)) return undefined;
  const files = new Map(stored.files);
  for (const { kind, name, how } of differences(stored.record.inputs, inputs)) {
    const output = files.get(name);
    if (kind !== "context" || how !== "changed" || !output) return undefined;
    const oldInput = project.cache.object(hashIn(stored.record.inputs.context, name));
    const merged = oldInput && mergeThreeWay(textOf(oldInput), [textOf(output), textOf(inputs.context.get(name)!)]);
    if (merged === undefined) {
      const why = oldInput ? "the changes overlap" : "its old version is not in the cache";
      project.notify("debug", `${stage.id}: cannot rebase ${name}: ${why}`);
      return undefined;
    }
    files.set(name, contentOf(textWithLineEnds(output, merged)));
  }
  return files;
}
