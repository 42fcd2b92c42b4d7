import type { BuildResult, StageResult } from "../contracts/events.ts";
import { lockOutput } from "../store/folders.ts";
import { BuildState } from "./output/build_state.ts";
import { TreeTest } from "./output/finished_tree.ts";
import { handEditError, type Survey, surveyOutput } from "./output/survey.ts";
import type { Job } from "./plan/job.ts";
import { isPending, makePlan, type Plan, type Step } from "./plan/plan.ts";
import { readProject, readSources } from "./plan/project.ts";
import { reportEnd, reportStart, resultOf } from "./plan/results.ts";
import { isWhole } from "./plan/stored.ts";

/** Brings the output folder up to date with the prompts. `advise` allows a word on `--force` if nothing was stale. */
export async function runBuild(job: Job, { advise = true } = {}): Promise<BuildResult> {
  const sources = await readSources(job);
  using _lock = job.options.dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  const survey = surveyOutput(plan);
  warnOfRange(plan);
  reportStart(plan);

  const stages: StageResult[] = [];
  const report = (result: StageResult): void => {
    stages.push(result);
    job.emit({ type: "stage-done", ...result });
  };
  if (job.options.dryRun) await preview(plan, survey, report);
  else await build(plan, survey, report);

  if (advise && stages.every(({ outcome }) => outcome === "fresh" || outcome === "skipped")) mentionForce(plan);
  return reportEnd(plan, stages);
}

async function build(plan: Plan, survey: Survey, report: (result: StageResult) => void): Promise<void> {
  const { project, steps } = plan;
  const { options, outputName, notify } = project;
  const inTheWay = obstacles(plan, survey);
  if (inTheWay.length > 0) throw handEditError(outputName, inTheWay);

  const state = new BuildState(plan, survey);
  for (const edit of survey.edits) {
    const name = `${outputName}/${edit.place}`;
    if (options.discardEdits) {
      notify("info", `the hand edit in ${name} is kept as ${state.writer.backUp(edit.place, edit.content)}`);
    }
    if (options.discardEdits || edit.doubtful) state.claim(edit);
    else {
      state.workingTree.kept.add(edit.path);
      notify("warning", `${name} has a hand edit, which stays; record it with vibec adopt or vibec absorb`);
    }
  }

  await state.settleAfter(async () => {
    const treeTest = new TreeTest(state);
    if (steps.some(isPending) || plan.removed.length > 0 || steps.some(({ chores }) => chores.length > 0)) {
      treeTest.expectChanges();
    }
    state.store.tidy();
    for (const { id } of plan.removed) notify("info", `${id} has no prompt any more, so its files are removed`);
    const found = steps.filter((step) => step.found).length;
    if (found > 0) notify("info", `adopted ${found} of ${steps.length} stages from ${outputName}/stacks, with no call`);

    if (!steps.some(isPending)) steps.map(unchanged).forEach(report);
    else {
      // Only a build with something to do pays for loading what does it.
      const [{ runScheduled }, { runStage }] = await Promise.all([
        import("./run/schedule.ts"),
        import("./run/stage.ts"),
      ]);
      await runScheduled(steps, {
        jobs: options.noOverwrite ? 1 : options.jobs,
        // Under a cap, money goes first to the stages that can be committed first.
        inOrder: options.maxCost !== undefined,
        async task(step, schedule): Promise<void> {
          const result = isPending(step) ? await runStage(state, step, schedule) : undefined;
          schedule.markFinal();
          await schedule.earlierCommitted();
          if (result?.tested) treeTest.passedBy(step);
          report(result ?? unchanged(step));
        },
      });
    }
    await treeTest.run();
  });
}

/** The places of the hand edits that stop a build. */
function obstacles({ project }: Plan, { edits }: Survey): string[] {
  if (project.options.discardEdits) return [];
  return edits.filter(({ atRisk, doubtful }) => atRisk && !doubtful).map(({ place }) => place);
}

async function preview(plan: Plan, survey: Survey, report: (result: StageResult) => void): Promise<void> {
  const { outputName, notify } = plan.project;
  for (const place of obstacles(plan, survey)) {
    notify("warning", `a build would stop at the hand edit in ${outputName}/${place}`);
  }
  const { previewStage } = await import("./dry_run.ts");
  for (const step of plan.steps) {
    if (isPending(step)) report(await previewStage(plan, step));
    else report(resultOf(step.stage.id, step.chores.length > 0 ? "stale" : step.state, step.chores));
  }
}

/** The result of a stage whose files stay as they are. */
function unchanged({ stage, state, chores, found }: Step): StageResult {
  if (state === "skipped") return resultOf(stage.id, "skipped");
  return resultOf(stage.id, found ? "adopted" : chores.length > 0 ? "restored" : "fresh", chores);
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

function mentionForce({ project, steps }: Plan): void {
  const { options, modelChosen, notify } = project;
  const otherModel = modelChosen && steps.some(({ stage, stored, state }) => {
    const { model, alias } = stored?.record ?? {};
    return state === "fresh" && !stage.settings.apiModel && model && ![model, alias].includes(options.apiModel);
  });
  if (otherModel) notify("info", `another model makes no stage stale; --force asks ${options.apiModel} afresh`);
  else if (options.start !== undefined) notify("info", "nothing in range is stale; --force asks afresh");
}
