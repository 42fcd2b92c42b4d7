import { pathMatcher } from "../../base/glob.ts";
import type { Stage } from "../../stack/stage.ts";
import { hashesOf } from "../../store/content.ts";
import { Layers } from "../../store/layers.ts";
import { treePattern } from "./context.ts";
import { findSources } from "./graph.ts";
import { type Difference, differences, type View, viewOf } from "./inputs.ts";
import type { Project } from "./project.ts";
import { pairRecords } from "./renames.ts";
import { isWhole, missingOutput, readStored, readUnrecorded, type Stored } from "./stored.ts";

/** One stage, and what a build has to do about it. */
export interface Step {
  stage: Stage;
  index: number;
  /** `waiting`: an earlier stage that it reads is not fresh. `skipped`: it is before `--start`. */
  state: "fresh" | "stale" | "waiting" | "skipped";
  reasons: string[];
  /** What is out of place about a stage's files, which a build puts right without changing them. */
  chores: string[];
  /** The earlier stages whose files it reads. */
  needs: number[];
  stored?: Stored;
  /** True if `stored` was made from files that the ledger does not know. */
  found?: boolean;
  /** Its inputs, if no earlier stage can change them. */
  view?: View;
}

export interface Plan {
  project: Project;
  /** The stages up to `--end`, in build order. */
  steps: Step[];
  /** What is stored for the stages after `--end`, by their present id. */
  later: Map<string, Stored>;
  /** What is stored for prompts that were deleted. */
  removed: Stored[];
  /** The base layer and the stored files of each step. */
  layers: Layers;
}

export function isPending({ state }: Step): boolean {
  return state === "stale" || state === "waiting";
}

/** Works out what is stale and why. It runs dynamic plugins, and writes nothing. */
export async function makePlan(project: Project): Promise<Plan> {
  const { start = 0, end = Infinity } = project.options;
  const { paired, removed } = pairRecords(project);
  const layers = new Layers(project.base);
  const plan: Plan = {
    project,
    steps: [],
    later: new Map(),
    removed: removed.map((id) => readStored(project, id)),
    layers,
  };

  for (const stage of project.stages) {
    const stored = paired.has(stage) ? readStored(project, paired.get(stage)!, stage.id) : undefined;
    if (stage.number <= end) {
      const state = stage.number < start ? "skipped" : "fresh";
      plan.steps.push({ stage, index: plan.steps.length, state, reasons: [], chores: [], needs: [], stored });
    } else if (stored) plan.later.set(stage.id, stored);
  }

  const sources = findSources(plan.steps.map(({ stage, state, stored }) => {
    const declared = state === "skipped" ? [] : stage.outputs;
    return {
      reads: stage.context.map(({ pattern }) => treePattern(project, pattern)),
      writes: declared.filter((path) => !path.endsWith("/")),
      mayWrite: [...stage.outputs, ...stored?.files.keys() ?? []],
    };
  }));
  let lastPending: Step | undefined;
  for (const step of plan.steps) {
    step.needs = [...new Set([...sources[step.index].values()].flat())];
    if (!step.stored && project.ledger.legacy.includes(step.stage.id)) await findUnrecorded(plan, step);
    if (step.stored) layers.set(step.index, step.stored.files);
    if (step.state !== "skipped") await judge(plan, step, { sources: sources[step.index], lastPending });
    if (isPending(step)) lastPending = step;
  }
  return plan;
}

/** The earlier vibec left outputs and no ledger. They count as the result of the present prompts. */
async function findUnrecorded({ project, layers }: Plan, step: Step): Promise<void> {
  const files = readUnrecorded(project, step.stage);
  if (missingOutput(step.stage, files)) return;
  const { inputs } = await viewOf(project, step.stage, { layers, index: step.index });
  const record = { inputs, outputs: hashesOf(files), origin: "adopted" as const, tests: [] };
  step.stored = { id: step.stage.id, record, files, displaced: [], edited: new Map() };
  step.found = true;
}

async function judge(
  plan: Plan,
  step: Step,
  { sources, lastPending }: { sources: Map<string, number[]>; lastPending?: Step },
): Promise<void> {
  const { project, steps, layers } = plan;
  const { stage, stored } = step;
  const unsettled = [...sources.keys()].filter((pattern) => sources.get(pattern)!.some((i) => isPending(steps[i])));
  // A plugin can see the whole tree, so its text is not known until every earlier stage is.
  const blocker = stage.dynamicPlugins.length > 0 ? lastPending : undefined;
  const blockers = blocker ? [blocker] : step.needs.map((i) => steps[i]).filter(isPending);

  const view = await viewOf(project, {
    ...stage,
    context: stage.context.filter(({ pattern }) => !unsettled.includes(treePattern(project, pattern))),
    dynamicPlugins: blocker ? [] : stage.dynamicPlugins,
  }, { layers, index: step.index });
  if (blockers.length === 0) step.view = view;
  else if (blocker) view.unknown = stage.dynamicPlugins.map((file) => file.slice(file.lastIndexOf("/") + 1));

  const matchers = unsettled.map(pathMatcher);
  step.reasons = whyStale(plan, step, { view, ignore: (path) => matchers.some((matches) => matches(path)) });
  if (step.reasons.length > 0) step.state = "stale";
  else if (blockers.length > 0) {
    step.state = "waiting";
    step.reasons = blockers.map(({ stage }) => `waits for ${stage.id}`);
  }

  if (step.found) step.chores.push("not in the ledger");
  if (stored && stored.id !== stage.id) step.chores.push(`renamed from ${stored.id}`);
  if (stored && isWhole(stored)) {
    const gone = stored.displaced.filter((path) => !stored.edited.has(path));
    step.chores.push(...gone.map((path) => `its stored ${path} is missing`));
  }
}

/** Why a stage has to be built from these inputs; nothing if it does not. `ignore` names context to pass over. */
export function whyStale(
  { project, steps, layers }: Plan,
  { stored, index }: Step,
  { view, ignore }: { view: View; ignore?: (path: string) => boolean },
): string[] {
  if (!stored) return ["new"];
  const say = ({ kind, name, how }: Difference): string => {
    const writer = kind === "context" && how !== "removed" ? layers.writer(name, index) : undefined;
    return `${kind === "plugin" ? "plugin " : ""}${name} ${how}${
      writer === undefined ? "" : ` in ${steps[writer].stage.id}`
    }`;
  };
  const lost = Object.keys(stored.record.outputs).filter((path) => !stored.files.has(path));
  return [
    ...differences(stored.record.inputs, view).filter(({ kind, name }) => kind !== "context" || !ignore?.(name)).map(
      say,
    ),
    ...lost.map((path) => `its stored ${path} ${stored.edited.has(path) ? "was edited" : "is missing"}`),
    ...project.options.force ? ["forced"] : [],
  ];
}
