// Model-written from stacks/core/010_add_schedule.md; docs/bootstrap.md says how to change it.

import type { StageRecord } from "../../store/record.ts";
import { type Difference, differences, type LoadedInputs } from "./inputs.ts";
import type { Plan, Step } from "./plan.ts";

type Surroundings = Pick<Plan, "project" | "layers" | "removed">;

/** The reason of a stage that is to be asked for afresh. */
export const FORCED = "forced";

/** Says why a stage has to be built from these inputs, and nothing if it does not. */
export function whyStale(
  plan: Surroundings,
  step: Step,
  options: { inputs: LoadedInputs; ignore?: (path: string) => boolean },
): string[] {
  if (!step.stored) return ["new"];
  const { record, files, edited } = step.stored;
  const reasons = differences(record.inputs, options.inputs)
    .filter(({ kind, name }) => kind !== "context" || !options.ignore?.(name))
    .map((difference) => describe(plan, step, difference));
  for (const path of Object.keys(record.outputs)) {
    if (!files.has(path)) reasons.push(`its stored ${path} ${edited.has(path) ? "was edited" : "is missing"}`);
  }
  for (const [path] of lacking(plan.layers, step)) reasons.push(`its ${path} lacks part of a change`);
  for (const id of deletedSources(plan, record)) reasons.push(`${id} was deleted`);
  if (step.forced) reasons.push(FORCED);
  return reasons;
}

function describe({ project, layers }: Surroundings, step: Step, { kind, name, how }: Difference): string {
  if (kind === "plugin") return `plugin ${name} ${how}`;
  const writer = kind === "context" && how !== "removed" ? layers.writer(name, step.index) : undefined;
  return writer === undefined ? `${name} ${how}` : `${name} ${how} in ${project.stages[writer].id}`;
}

/** The changes, by path, that the step's files could not take and that no later stage covers any more. */
export function lacking(layers: Plan["layers"], step: Step): [string, string][] {
  const lacks = Object.entries(step.stored?.record.lacks ?? {});
  return lacks.filter(([path]) => layers.writer(path, step.horizon + 1) === step.index);
}

/** The ids of the deleted stages whose edits a result still holds. */
export function deletedSources(plan: Pick<Plan, "project" | "removed">, record: StageRecord): string[] {
  return (record.holds ?? []).filter((id) => {
    if (plan.removed.some((stored) => stored.id === id)) return true;
    return !plan.project.ledger.stages.has(id) && !plan.project.stages.some((stage) => stage.id === id);
  });
}

/** A record's marks once its stage is up to date. Both keys are there, as they are spread over the old record. */
export function marksLeft(plan: Surroundings, step: Step): Pick<StageRecord, "lacks" | "holds"> {
  if (step.forced || !step.stored) return { lacks: undefined, holds: undefined };
  const { record } = step.stored;
  const settled = new Map(lacking(plan.layers, step));
  const lacks = Object.entries(record.lacks ?? {}).filter(([path]) => !settled.has(path));
  const deleted = deletedSources(plan, record);
  return {
    lacks: lacks.length > 0 ? Object.fromEntries(lacks) : undefined,
    holds: record.holds?.filter((id) => !deleted.includes(id)),
  };
}
