import { usageError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import { findFile } from "../../commands/report/find_file.ts";
import { blame, historyOf, nameOf } from "../../commands/report/history.ts";
import { visible } from "../../commands/report/visible.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import type { Job } from "../../engine/plan/job.ts";
import { makePlan, type Plan } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { nameOf as nameOfPlace } from "../../store/folders.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { reporter, settings, operand } = invocation;
  const plan = await runJob(invocation, {}, storedPlan);
  const { notify, folders } = plan.project;
  const file = findFile(plan, operand!);
  const { versions, caveats } = historyOf(file, { plan, survey: surveyOutput(plan) });
  const stages = plan.steps.map(({ stage }) => stage.id);
  const { lines, isLarge, author: last } = versions.at(-1)!;
  const why = isLarge ? `it is over the limit of ${inMib(LIMITS.heldBytes)}` : "it is a binary file";
  if (!lines) throw usageError(`cannot blame "${operand}": ${why}`, `It is from ${nameOf(last, stages)}.`);
  for (const { place, problem } of caveats) notify("warning", `${nameOfPlace(folders, place)} ${problem}`);

  const authors = blame(versions);
  if (settings.options.json) {
    reporter.json({
      file,
      lines: authors.map((author, i) => ({
        line: i + 1,
        ...typeof author === "number" ? { origin: "stage", stage: stages[author] } : { origin: author, stage: null },
        text: lines[i],
      })),
    });
    return 0;
  }

  const { paint, write } = reporter.out;
  const names = new Map([...new Set(authors)].map((author) => [author, visible(nameOf(author, stages))]));
  const width = Math.max(0, ...names.values().map(({ length }) => length));
  const rows = authors.map((author, i) => {
    const style = author === "edit" ? "yellow" : author === authors[i - 1] ? "dim" : "cyan";
    const number = String(i + 1).padStart(String(lines.length).length);
    const text = lines[i] && `  ${visible(lines[i])}`;
    return `${paint(style, names.get(author)!.padEnd(width))}  ${paint("dim", number)}${text}\n`;
  });
  write(rows.join(""));
  return 0;
}

/** Blame does not ask what is stale, so it reads no context and runs no plugin. */
async function storedPlan(job: Job): Promise<Plan> {
  const project = readProject(await readSources(job));
  const stages = project.stages.map((stage) => ({ ...stage, context: [], dynamicPlugins: [] }));
  return await makePlan({ ...project, stages });
}
