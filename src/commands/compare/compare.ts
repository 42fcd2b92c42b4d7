import { usageError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import { runBuild } from "../../engine/build.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { Meter } from "../../provider/meter.ts";
import { explain } from "../../session/explain.ts";
import { withJob } from "../../session/session.ts";
import type { Stage } from "../../stack/stage.ts";
import { datedFolder, lockOutput } from "../../store/folders.ts";
import { type Score, scorer } from "./score.ts";
import { makeScratchCopy, type ScratchCopy } from "./scratch_copy.ts";

interface Run {
  onEvent: (event: BuildEvent) => void;
  signal: AbortSignal;
  /** Told once of the project's own stages. */
  onStages?: Job["onStages"];
}

/** One model's copy of the project. */
interface Entry {
  copy: ScratchCopy;
  score: Score;
}

/**
 * Builds the project from nothing with each of `options.models`. They take turns, so that their tests do not compete
 * for a port or a processor. If interrupted, it returns the scores so far.
 */
export async function compare(settings: Settings, run: Run): Promise<Score[]> {
  const { models = [], start, offline, dryRun } = settings.options;
  if (models.length === 0) throw usageError("vibec compare needs --models", "Name them: vibec compare --models a,b,c");
  if (start !== undefined || offline) {
    const flag = offline ? "--offline" : "--start";
    throw usageError(`cannot compare with ${flag}: each model is asked for every stage`, `Leave out ${flag}.`);
  }

  // Every copy is made before the first call, so that all models get the same prompts.
  const entries = await withJob(settings, run, async (job) => {
    const sources = await readSources(job);
    const stages = sources.stages.filter(({ number }) => number <= (job.options.end ?? Infinity));
    if (stages.length === 0) throw usageError("there is no stage to build", "Add a prompt, or raise --end.");
    for (const { file } of stages.filter(({ settings }) => settings.apiModel)) {
      job.notify("warning", `${file} pins a model; here each compared model builds that stage too`);
    }
    if (!stages.some((stage) => testCommandOf(job, stage))) {
      job.notify("warning", "there is no test command, so a stage passes as soon as its files are whole");
    }
    if (dryRun) job.notify("info", `would ask each of ${models.join(", ")} for all stages (${stages.length})`);
    const folder = datedFolder("compare");
    // In place, a build that runs meanwhile would write among the files that are being copied.
    using _lock = sources.folders.inPlace && !dryRun ? lockOutput(sources.folders) : undefined;
    const project = readProject(sources);
    return (dryRun ? [] : models).map((model, i): Entry => {
      const name = `${i + 1}-${model.match(/[\w.-]*\w/g)?.join("-").slice(0, 60) ?? "model"}`;
      const spent = { passed: 0, attempts: 0, calls: 0, usage: {}, ms: 0 };
      const score = { model, folder: `${folder}/${name}`, stages: stages.length, ...spent };
      const copy = makeScratchCopy(settings, project, { folder: score.folder, overrides: { apiModel: model } });
      copy.settings.origins = { ...settings.origins, apiModel: "--models" };
      return { copy, score };
    });
  });

  const meter = new Meter();
  const scores: Score[] = [];
  for (const entry of entries) if (!run.signal.aborted) scores.push(await build(entry, { ...run, meter }));
  return scores;
}

async function build({ copy, score }: Entry, run: Run & { meter: Meter }): Promise<Score> {
  const { model } = score;
  const count = scorer(score);
  const onEvent = (event: BuildEvent): void => {
    count(event);
    if (event.type === "log") return run.onEvent({ ...event, message: `${model}: ${event.message}` });
    run.onEvent(event);
    if (event.type === "stage-done") onEvent({ type: "log", level: "info", message: `${event.stage} passed` });
    if (event.type === "attempt-failed") {
      const message = `${event.stage}: attempt ${event.attempt} failed: ${event.problem}`;
      onEvent({ type: "log", level: "warning", message });
    }
  };
  const onStages = (stages: readonly Stage[]): void => {
    for (const stage of stages) stage.settings = { ...stage.settings, apiModel: undefined };
  };

  onEvent({ type: "log", level: "info", message: `building in ${score.folder}` });
  const started = performance.now();
  try {
    await copy.withJob({ ...run, onEvent, onStages }, runBuild);
  } catch (thrown) {
    const { message, hint = "" } = explain(thrown);
    score.error = message;
    const advice = hint.replaceAll(".vibec/failed/", `${score.folder}/.vibec/failed/`)
      .replaceAll("--api-model", "--models");
    if (!run.signal.aborted) onEvent({ type: "log", level: "error", message: `${message}\n${advice}` });
  }
  score.ms = Math.round(performance.now() - started);
  return score;
}
