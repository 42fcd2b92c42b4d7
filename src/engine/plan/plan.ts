import { basename } from "node:path";
import { pathMatcher } from "../../base/glob.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import { type Content, hashesOf } from "../../store/content.ts";
import { Layers } from "../../store/layers.ts";
import { type Position, treePattern } from "./context.ts";
import { findSources } from "./graph.ts";
import { loadInputs } from "./inputs.ts";
import type { Project } from "./project.ts";
import { matchRecords } from "./renames.ts";
import { whyStale } from "./staleness.ts";
import { isWhole, missingOutput, readStored, readUnrecorded, setLayer, type Stored, treeOf } from "./stored.ts";

/** One stage, and what a build has to do about it. */
export interface Step {
  readonly stage: Stage;
  readonly index: number;
  /** `waiting`: an earlier stage that it reads is not fresh. `skipped`: it is before `--start`. */
  readonly state: "fresh" | "stale" | "waiting" | "skipped";
  readonly reasons: readonly string[];
  /** What is out of place about a stage's files, which a build puts right without changing them. */
  readonly chores: readonly string[];
  /** The earlier stages whose files it reads. */
  readonly needs: readonly number[];
  /** True if it is to be asked for afresh. */
  readonly forced: boolean;
  /** True if it has no whole result to revise, or is forced, and so is asked for on its own. */
  readonly alone: boolean;
  /** The last step before the next that is `alone`. A revision of the tree reaches that far. */
  readonly horizon: number;
  readonly stored?: Stored;
  /** True if `stored` was made from files that the ledger does not know. */
  readonly found: boolean;
}

/** What a command found when it began. What changes after that is in `BuildState`. */
export interface Plan {
  readonly project: Project;
  /** The stages up to `--end`, in build order. */
  readonly steps: readonly Step[];
  /** What is stored for the stages after `--end`, by their present id. */
  readonly later: ReadonlyMap<string, Stored>;
  /** What is stored for prompts that were deleted. */
  readonly removed: readonly Stored[];
  /** The base layer and the stored files of each step. */
  readonly layers: Position["layers"];
}

export function isPending({ state }: Step): boolean {
  return state === "stale" || state === "waiting";
}

/** Whether a change to the step is asked for together with the later ones that it affects. */
export function revisesTree({ options }: Project, { alone }: Step): boolean {
  return options.revise === "tree" && !alone;
}

/** The finished tree as the last build left it, with the files of prompts that were deleted since. */
export function lastTree({ project, steps, removed }: Plan): Map<string, Content> {
  const order = inBuildOrder(project.options.stacks);
  const stored = [...steps.flatMap(({ stored }) => stored ?? []), ...removed].sort((a, b) => order(a.id, b.id));
  return treeOf(project.base, stored);
}

/** A copy of the plan's layers that may be changed. */
export function layersOf({ project, steps }: Plan): Layers {
  const layers = new Layers(project.base);
  for (const { index, stored } of steps) setLayer(layers, index, stored);
  return layers;
}

/** Works out what is stale and why. It runs dynamic plugins, and writes nothing. `read` gives what is stored for a record. */
export async function makePlan(project: Project, read: typeof readStored = readStored): Promise<Plan> {
  const { start = 0, end = Infinity } = project.options;
  const { matched, removed } = matchRecords(project);
  const stored = new Map([...matched].map(([stage, id]) => [stage, read(project, id, stage.id)]));
  const stages = project.stages.filter(({ number }) => number <= end);
  const steps: Step[] = [];
  const layers = new Layers(project.base);
  const plan: Plan = {
    project,
    steps,
    later: new Map([...stored].filter(([{ number }]) => number > end).map(([{ id }, stored]) => [id, stored])),
    removed: removed.map((id) => read(project, id)),
    layers,
  };

  const sources = findSources(stages.map((stage) => ({
    reads: stage.context.map(({ pattern }) => treePattern(project, pattern)),
    writes: stage.number < start ? [] : stage.outputs.filter((path) => !path.endsWith("/")),
    mayWrite: [
      ...stage.outputs,
      ...[...stage.deletes, ...stored.get(stage)?.record.deleted ?? []].flatMap((
        path,
      ) => [path, path.replace(/\/?$/, "/")]),
      ...stored.get(stage)?.files.keys() ?? [],
    ],
  })));
  for (const [index, stage] of stages.entries()) {
    const legacy = !stored.has(stage) && project.ledger.legacy.includes(stage.id);
    const found = legacy ? await findUnrecorded(project, stage, { layers, index }) : undefined;
    if (found) stored.set(stage, found);
    if (stored.has(stage)) setLayer(layers, index, stored.get(stage));
  }

  const owed = new Set(project.forced?.owed);
  const alone = stages.map((stage, index) =>
    owed.has(stage.id) || !isRevisable(plan, { stage, index, stored: stored.get(stage) })
  );
  let lastPending: Step | undefined;
  for (const [index, stage] of stages.entries()) {
    const next = alone.indexOf(true, index + 1);
    const skipped: Step = {
      stage,
      index,
      state: "skipped",
      reasons: [],
      chores: [],
      needs: [...new Set([...sources[index].values()].flat())],
      forced: owed.has(stage.id),
      alone: alone[index],
      horizon: (next < 0 ? stages.length : next) - 1,
      stored: stored.get(stage),
      found: stored.has(stage) && !matched.has(stage),
    };
    steps.push(stage.number < start ? skipped : await judge(plan, skipped, { sources: sources[index], lastPending }));
    if (isPending(steps[index])) lastPending = steps[index];
  }
  return plan;
}

/** The finished tree cannot show what a stage is to write in a folder, or in a covered file, that it has come to declare. */
function isRevisable(
  { project, layers }: Plan,
  { stage, index, stored }: Pick<Step, "stage" | "index" | "stored">,
): boolean {
  if (!stored || !isWhole(stored)) return false;
  const isUnseen = (path: string): boolean =>
    path.endsWith("/") || (layers.writer(path) ?? -1) > index ||
    project.stages.slice(index + 1).some(({ outputs }) => outputs.includes(path));
  return !stage.outputs.some((output) =>
    missingOutput({ ...stage, outputs: [output] }, stored.files) && isUnseen(output)
  );
}

/** The earlier vibec left outputs and no ledger. They count as the result of the present prompts. */
async function findUnrecorded(project: Project, stage: Stage, position: Position): Promise<Stored | undefined> {
  const files = readUnrecorded(project, stage);
  if (files.size === 0 || missingOutput(stage, files)) return undefined;
  const { hashes } = await loadInputs(project, stage, position);
  const record = { inputs: hashes, outputs: hashesOf(files), origin: "adopted" as const, tests: [] };
  return { id: stage.id, record, files, displaced: [], edited: new Map() };
}

/** The step with its state. `plan` holds the steps before it. */
async function judge(
  plan: Plan,
  step: Step,
  { sources, lastPending }: { sources: Map<string, number[]>; lastPending?: Step },
): Promise<Step> {
  const { project, steps, layers } = plan;
  const { stage, index } = step;
  const unsettled = [...sources.keys()].filter((pattern) => sources.get(pattern)!.some((i) => isPending(steps[i])));
  // A plugin can see the whole tree, so its text is not known until every earlier stage is.
  const blocker = stage.dynamicPlugins.length > 0 ? lastPending : undefined;
  const blockers = blocker ? [blocker] : step.needs.map((i) => steps[i]).filter(isPending);

  const inputs = await loadInputs(project, {
    ...stage,
    context: stage.context.filter(({ pattern }) => !unsettled.includes(treePattern(project, pattern))),
    dynamicPlugins: blocker ? [] : stage.dynamicPlugins,
  }, { layers, index });
  if (blocker) inputs.unknown = stage.dynamicPlugins.map((file) => basename(file));

  const matchers = unsettled.map(pathMatcher);
  const reasons = whyStale(plan, step, { inputs, ignore: (path) => matchers.some((matches) => matches(path)) });
  return {
    ...step,
    state: reasons.length > 0 ? "stale" : blockers.length > 0 ? "waiting" : "fresh",
    reasons: reasons.length > 0 ? reasons : blockers.map(({ stage }) => `waits for ${stage.id}`),
    chores: choresOf(step),
  };
}

function choresOf({ stage, stored, found }: Step): string[] {
  if (!stored) return [];
  const gone = isWhole(stored) ? stored.displaced.filter((path) => !stored.edited.has(path)) : [];
  return [
    ...found ? ["not in the ledger"] : [],
    ...stored.id === stage.id ? [] : [`renamed from ${stored.id}`],
    ...gone.map((path) => `its stored ${path} is missing`),
  ];
}
