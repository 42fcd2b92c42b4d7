import type { BuildResult, StageResult } from "../contracts/events.ts";
import { lockOutput, nameOf, treeName } from "../store/folders.ts";
import { openBuild } from "./output/build_state.ts";
import { obstacles, type Survey, surveyOutput } from "./output/survey.ts";
import { testCommandOf } from "./plan/inputs.ts";
import type { Job } from "./plan/job.ts";
import { isPending, lastTree, makePlan, type Plan, revisesTree } from "./plan/plan.ts";
import { readProject, readSources } from "./plan/project.ts";
import { reportEnd, reportStart } from "./plan/results.ts";
import { isWhole } from "./plan/stored.ts";
import { StageReports } from "./stage_reports.ts";

/** Brings the output folder up to date with the prompts. `advise` allows a word on `--force` if nothing was stale. */
export async function runBuild(job: Job, { advise = true } = {}): Promise<BuildResult> {
  const sources = await readSources(job);
  using _lock = job.options.dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  const survey = surveyOutput(plan);
  warnOfRange(plan);
  await warnOfUntestedTree(plan);
  reportStart(plan);

  const reported = new Map<string, StageResult>();
  const report = (result: StageResult): void => {
    reported.set(result.stage, result);
    job.emit({ type: "stage-done", ...result });
  };
  const rest = job.options.dryRun ? await preview(plan, survey, report) : await build(plan, survey, report);

  const stages = plan.steps.map(({ stage }) => reported.get(stage.id)!);
  if (advise && stages.every(({ outcome }) => outcome === "fresh" || outcome === "skipped")) mentionForce(plan);
  return reportEnd(plan, stages, rest);
}

async function build(
  plan: Plan,
  survey: Survey,
  report: (result: StageResult) => void,
): Promise<Pick<BuildResult, "changed">> {
  const { project, steps } = plan;
  const { outputName, notify } = project;
  const state = openBuild(plan, survey);
  const reports = new StageReports(state, report);
  await state.settleAfter(async () => {
    const { store, treeTest } = state;
    if (steps.some(isPending) || plan.removed.length > 0 || steps.some(({ chores }) => chores.length > 0)) {
      treeTest.expectChanges();
    }
    if (!steps.some((step) => isPending(step) && revisesTree(project, step))) store.tidy();
    store.keepPlugins();
    const found = steps.filter((step) => step.found).length;
    if (found > 0) notify("info", `adopted ${found} of ${steps.length} stages from ${outputName}/stacks, with no call`);

    try {
      // Only a build with something to do pays for loading what does it.
      if (steps.some(isPending)) await (await import("./run/stages.ts")).runStages(state, (step) => reports.add(step));
      else steps.forEach((step) => reports.add(step));
    } finally {
      reports.flush();
    }
    store.tidy();
    await treeTest.run(async (result) => {
      const repaired = await (await import("./run/stage.ts")).repairTree(state, result);
      reports.flush();
      return repaired;
    });
  }).finally(() => project.baseMemory?.save());
  if (plan.removed.length === 0 && !steps.some(({ stored }) => stored)) return {};
  if (state.results.size + plan.removed.length === 0) return { changed: [] };
  return { changed: (await import("../diff/diffs.ts")).listChanges(lastTree(plan), state.storedTree()) };
}

async function preview(
  plan: Plan,
  survey: Survey,
  report: (result: StageResult) => void,
): Promise<Pick<BuildResult, "forecast">> {
  const { folders, notify } = plan.project;
  for (const place of obstacles(plan, survey)) {
    notify("warning", `a build would stop at the hand edit in ${nameOf(folders, place)}`);
  }
  const { stages, forecast } = await (await import("./forecast.ts")).foresee(plan);
  stages.forEach(report);
  return { forecast };
}

function warnOfRange({ project, steps }: Plan): void {
  for (const { stage, stored } of steps.filter(({ state }) => state === "skipped")) {
    if (stored && isWhole(stored)) continue;
    const why = stored ? "some of its stored files are gone" : "was never built, so its files are missing";
    project.notify("warning", `${stage.id} is before --start and ${why}`);
  }
  if (project.stages.length > 0 && steps.every(({ state }) => state === "skipped")) {
    project.notify("warning", "no stage has a number between --start and --end");
  }
}

/** Tests that run on the project's own files pass whatever a reply does to their copies. */
async function warnOfUntestedTree({ project, steps }: Plan): Promise<void> {
  const { folders, options, notify } = project;
  if (folders.inPlace || options.base.length === 0) return;
  const commands = new Set(steps.flatMap(({ stage }) => testCommandOf(project, stage) ?? []));
  if (commands.size === 0) return;
  const { mayReachTree } = await import("../store/project/test_reach.ts");
  const command = commands.values().find((command) => !mayReachTree(folders, command));
  if (command === undefined) return;
  const tree = treeName(folders);
  notify(
    "warning",
    `the test command "${command}" seems to run on the project's own files, not on ${tree}, where stages write. ` +
      `Start it with "cd ${tree} && ", or set "inPlace": true in vibec.json`,
  );
}

function mentionForce({ project, steps }: Plan): void {
  const { options, modelChosen, notify } = project;
  const otherModel = modelChosen && steps.some(({ stage, stored, state }) => {
    const { model, alias } = stored?.record ?? {};
    return state === "fresh" && !stage.settings.apiModel && model && ![model, alias].includes(options.apiModel);
  });
  if (otherModel) notify("info", `another model makes no stage stale; --force asks ${options.apiModel} afresh`);
  else if (options.start !== undefined) notify("info", "nothing in range is stale; --force asks afresh");
}
