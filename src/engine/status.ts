import type { Forecast } from "../contracts/events.ts";
import { nameOf } from "../store/folders.ts";
import { type Survey, surveyOutput } from "./output/survey.ts";
import type { Job } from "./plan/job.ts";
import { makePlan, type Plan } from "./plan/plan.ts";
import { readProject, readSources } from "./plan/project.ts";

/** What `vibec status --json` prints. */
export interface Status {
  stages: { stage: string; state: "fresh" | "stale" | "waiting" | "skipped"; reasons: string[] }[];
  /** Generated files that a person changed, relative to the project folder. */
  edited: string[];
  /** Stages in the ledger whose prompt was deleted. */
  removed: string[];
  /** True if `vibec check` passes. */
  upToDate: boolean;
  /** What a build would ask. `vibec check` leaves it out, and so does a project with nothing stale. */
  forecast?: Forecast;
}

/** The project as it stands. It takes no lock, calls no model, runs no test and writes nothing. */
export async function inspect(job: Job): Promise<{ plan: Plan; survey: Survey; status: Status }> {
  const plan = await makePlan(readProject(await readSources(job)));
  const survey = surveyOutput(plan);
  const stages = plan.steps.map(({ stage, state, reasons, chores }) => ({
    stage: stage.id,
    state: state === "fresh" && chores.length > 0 ? "stale" as const : state,
    reasons: [...reasons, ...chores],
  }));
  const failing = plan.steps.findLast(({ stored }) => stored?.record.tests.at(-1)?.passed === false);
  if (failing) job.notify("warning", `the tests of ${failing.stage.id} failed when they last ran on the finished tree`);
  const edited = survey.edits.map(({ place }) => nameOf(plan.project.folders, place));
  const removed = plan.removed.map(({ id }) => id);
  const upToDate = edited.length + removed.length === 0 &&
    stages.every(({ state }) => state === "fresh" || state === "skipped");
  return { plan, survey, status: { stages, edited, removed, upToDate } };
}
