import { plainText } from "../../base/terminal_text.ts";
import type { Job } from "../../engine/plan/job.ts";
import { isPending } from "../../engine/plan/plan.ts";
import { resultOf } from "../../engine/plan/results.ts";
import { inspect, type Status } from "../../engine/status.ts";
import { type Invocation, runJob } from "../invocation.ts";
import { stageLine } from "../result_lines.ts";
import { forecastLine } from "../summary.ts";

export async function run(invocation: Invocation): Promise<number> {
  await printStatus(invocation, () => true, statusWithForecast);
  return 0;
}

async function statusWithForecast(job: Job): Promise<{ status: Status }> {
  const { plan, status } = await inspect(job);
  if (!plan.steps.some(isPending)) return { status };
  const { forecast } = await (await import("../../engine/forecast.ts")).foresee(plan);
  return { status: { ...status, forecast } };
}

/** Prints the status, as text with only the stages that `listed` lets through. */
export async function printStatus(
  invocation: Invocation,
  listed: (stage: Status["stages"][number]) => boolean,
  look: (job: Job) => Promise<{ status: Status }> = inspect,
): Promise<Status> {
  const { reporter, settings } = invocation;
  const { status } = await runJob(invocation, {}, look);
  if (settings.options.json) {
    reporter.json(status);
    return status;
  }
  const { paint, write } = reporter.out;
  const stages = status.stages.filter(listed);
  const width = Math.max(0, ...[...stages.map(({ stage }) => stage), ...status.removed].map(({ length }) => length));
  const row = (name: string, rest: string): string => `  ${plainText(name).padEnd(width)}   ${rest}`;
  const tally = [...Map.groupBy(status.stages, ({ state }) => state)].map(([state, all]) => `${all.length} ${state}`);
  const lines = [
    ...stages.map(({ stage, state, reasons }) => stageLine(resultOf(stage, state, reasons), { width, paint })),
    ...status.removed.map((id) => row(id, `${paint("yellow", "removed")}   its prompt was deleted`)),
    ...status.edited.map((path) => row(path, `${paint("yellow", "edited")} by hand`)),
    `${status.upToDate ? "up to date" : "not up to date"}: ${tally.join(", ") || "no stages"}`,
    ...status.forecast ? [forecastLine(status.forecast)] : [],
  ];
  write(`${lines.join("\n")}\n`);
  return status;
}
