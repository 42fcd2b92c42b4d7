import { kindOf, realFolder, writeAtomically } from "../../base/disk.ts";
import { usageError, VibecError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { Usage } from "../../contracts/model.ts";
import { BuildState } from "../../engine/output/build_state.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { makePlan, type Plan } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { setLayer } from "../../engine/plan/stored.ts";
import { runScheduled } from "../../engine/run/schedule.ts";
import { addUsage } from "../../provider/usage.ts";
import { explain } from "../../session/explain.ts";
import { type Hooks, withJob } from "../../session/session.ts";
import { datedFolder, lockOutput, nameOf } from "../../store/folders.ts";
import { makeScratchCopy } from "../compare/scratch_copy.ts";
import { Trial, type Verdict } from "./trial.ts";

/** What `vibec verify --json` prints. */
export interface Verification {
  stages: Verdict[];
  calls: number;
  usage: Usage;
}

/**
 * Builds the stages in range afresh in a copy of the project, and tests each with the tests that exist. It adds to
 * `found` as it goes, so that what was paid for can be reported if it throws.
 */
export async function verify(settings: Settings, hooks: Hooks, found: Verification): Promise<void> {
  const { start = 0, end = Infinity, dryRun, offline, fix } = settings.options;
  if (offline) throw usageError("cannot verify with --offline: each stage is asked for afresh", "Leave out --offline.");
  const whole = { start: undefined, end: undefined, force: false };
  const folder = datedFolder("compare");
  const isInRange = ({ stage }: Plan["steps"][number]): boolean => stage.number >= start && stage.number <= end;
  const onEvent = (event: BuildEvent): void => {
    if (event.type === "call-done") {
      Object.assign(found, { calls: found.calls + 1, usage: addUsage(found.usage, event.usage) });
    }
    hooks.onEvent?.(event);
  };

  try {
    const { own, copy } = await withJob(settings, hooks, async (job) => {
      const sources = await readSources({ ...job, options: { ...job.options, ...whole } });
      using _lock = sources.folders.inPlace && !dryRun ? lockOutput(sources.folders) : undefined;
      const own = await makePlan(readProject(sources));
      checkRange(own, own.steps.filter(isInRange));
      return { own, copy: dryRun ? undefined : makeScratchCopy(settings, own.project, { folder }) };
    });
    if (!copy) return;
    Object.assign(copy.settings.options, whole, { noOverwrite: false });

    await copy.withJob({ signal: hooks.signal, onEvent }, async (job: Job) => {
      const sources = await readSources(job);
      using _lock = lockOutput(sources.folders);
      const plan = await makePlan(readProject(sources));
      const state = new BuildState(plan, surveyOutput(plan));
      for (const { index, stored } of own.steps) setLayer(state.layers, index, stored);
      const trial = new Trial(state, own);
      await trial.requireTestsToPass();
      await runScheduled(plan.steps, {
        jobs: job.options.jobs,
        inOrder: true,
        takesLater: () => false,
        async task(step, schedule): Promise<void> {
          const keep = (bytes: Uint8Array): void =>
            writeAtomically(realFolder(`${settings.root}/${step.stage.file}`), bytes);
          if (isInRange(step)) found.stages.push(await trial.judge(step, { schedule, keep: fix ? keep : undefined }));
          schedule.markFinal();
          await schedule.earlierCommitted();
        },
      });
    });
  } catch (thrown) {
    const error = explain(thrown, hooks.signal);
    // A build keeps its replies for the next run, and this does not.
    if (!error.hint?.includes("What is finished is kept")) throw error;
    const hint = error.hint.replace(/ ?What is finished is kept\..*/, "") ||
      "Raise --max-cost, or verify fewer stages.";
    throw new VibecError(error.message, { hint });
  } finally {
    // Its tests would be found by a test runner that searches the project.
    if (kindOf(`${settings.root}/${folder}`)) Deno.removeSync(`${settings.root}/${folder}`, { recursive: true });
  }
}

function checkRange(plan: Plan, steps: Plan["steps"]): void {
  const { project } = plan;
  if (steps.length === 0) throw usageError("there is no stage to verify", "Add a prompt, or widen --start and --end.");
  if (!plan.steps.some(({ stage }) => testCommandOf(project, stage))) {
    throw usageError("vibec verify needs a test command", "Set testCmd in vibec.json, or pass --test-cmd.");
  }
  const unbuilt = plan.steps.find(({ stored }) => !stored);
  if (unbuilt) throw usageError(`cannot verify: ${unbuilt.stage.id} was never built`, "Run vibec first.");
  for (const { place } of surveyOutput(plan).edits) {
    project.notify("warning", `the hand edit in ${nameOf(project.folders, place)} is left out; vibec adopt records it`);
  }
  if (project.options.dryRun) {
    project.notify(
      "info",
      `would ask afresh for ${steps.map(({ stage }) => stage.id).join(", ")}`,
    );
  }
}
