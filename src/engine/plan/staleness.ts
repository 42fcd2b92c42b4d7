import type { StageRecord } from "../../store/record.ts";
import { type Difference, differences, type LoadedInputs } from "./inputs.ts";
import type { Plan, Step } from "./plan.ts";

export const FORCED = "forced";

/** Why a stage has to be built from these inputs; nothing if it does not. `ignore` names context to pass over. */
export function whyStale(
  { project, layers, removed }: Pick<Plan, "project" | "layers" | "removed">,
  step: Step,
  { inputs, ignore }: { inputs: LoadedInputs; ignore?: (path: string) => boolean },
): string[] {
  const { stored, index } = step;
  if (!stored) return ["new"];
  const say = ({ kind, name, how }: Difference): string => {
    const writer = kind === "context" && how !== "removed" ? layers.writer(name, index) : undefined;
    return `${kind === "plugin" ? "plugin " : ""}${name} ${how}${
      writer === undefined ? "" : ` in ${project.stages[writer].id}`
    }`;
  };
  const lost = Object.keys(stored.record.outputs).filter((path) => !stored.files.has(path));
  return [
    ...differences(stored.record.inputs, inputs).filter(({ kind, name }) => kind !== "context" || !ignore?.(name)).map(
      say,
    ),
    ...lost.map((path) => `its stored ${path} ${stored.edited.has(path) ? "was edited" : "is missing"}`),
    ...lacking(layers, step).map(([path]) => `its ${path} lacks part of a change`),
    ...deletedSources({ project, removed }, stored.record).map((id) => `${id} was deleted`),
    ...step.forced ? [FORCED] : [],
  ];
}

/** The changes that a stage could not take, by path, where no later stage covers that file any more. */
export function lacking(layers: Plan["layers"], { stored, index, horizon }: Step): [string, string][] {
  return Object.entries(stored?.record.lacks ?? {}).filter(([path]) => layers.writer(path, horizon + 1) === index);
}

/** The deleted stages whose edits a result still holds. */
export function deletedSources(
  { project, removed }: Pick<Plan, "project" | "removed">,
  { holds = [] }: StageRecord,
): string[] {
  const isKnown = (id: string): boolean =>
    project.ledger.stages.has(id) || project.stages.some((stage) => stage.id === id);
  return holds.filter((id) => removed.some((stored) => stored.id === id) || !isKnown(id));
}

/** A record's marks once the stage has been brought up to date: without those that made it stale. */
export function marksLeft(
  plan: Pick<Plan, "project" | "layers" | "removed">,
  step: Step,
): Pick<StageRecord, "lacks" | "holds"> {
  const record = step.stored?.record;
  if (!record || step.forced) return { lacks: undefined, holds: undefined };
  const [met, deleted] = [new Map(lacking(plan.layers, step)), deletedSources(plan, record)];
  const lacks = Object.entries(record.lacks ?? {}).filter(([path]) => !met.has(path));
  return {
    lacks: lacks.length > 0 ? Object.fromEntries(lacks) : undefined,
    holds: record.holds?.filter((id) => !deleted.includes(id)),
  };
}
