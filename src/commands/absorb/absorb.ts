import { removeFile } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { countChanges } from "../../diff/diffs.ts";
import { adopt } from "../../engine/edits/adopt.ts";
import { updateOutdatedEdits } from "../../engine/edits/outdated_edits.ts";
import type { Job } from "../../engine/plan/job.ts";
import { isPending, makePlan, type Plan } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { reportEnd, resultOf } from "../../engine/plan/results.ts";
import { contentOf, type Files } from "../../store/content.ts";
import { lockOutput, treeName } from "../../store/folders.ts";
import { readLedger } from "../../store/ledger.ts";
import { type EditedFile, findEdits } from "./edits.ts";
import { type NewPrompt, nextNumber, placeFor, promptText } from "../prompts/prompt_text.ts";
import { askForWording } from "../prompts/wording.ts";
import { absorbRequest } from "./request.ts";

/** Turns the hand edits in the working tree into a new last stage. Undefined if there are none. */
export async function absorb(job: Job, message: string | undefined): Promise<NewPrompt | undefined> {
  const started = performance.now();
  const { options: { dryRun, end }, emit, notify } = job;
  const whole: Job = { ...job, options: { ...job.options, start: undefined, force: false } };
  // Which permissions are needed is known only once the new stage is among the others.
  const sources = await readSources({ ...whole, onStages: undefined });
  using _lock = dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  updateOutdatedEdits(plan);
  const edits = findEdits(plan);
  if (edits.length === 0) {
    notify("info", `nothing to absorb: no generated file in ${treeName(sources.folders)} was edited`);
    emit({ type: "build-start", stages: [] });
    reportEnd(plan, []);
    return undefined;
  }

  const place = placeAfter(plan, edits);
  if (place.number > (end ?? Infinity)) {
    throw usageError(`cannot absorb with --end ${end}: the new stage would be ${place.id}`, "Leave out --end.");
  }
  // The finished tree answers to the last stage's test command, and goes on doing so.
  const parts = {
    title: "Hand edits",
    settings: { testCmd: sources.stages.at(-1)?.settings.testCmd },
    context: edits.filter(({ before }) => before !== undefined).map(({ path }) => path),
    outputs: edits.map(({ path }) => path),
  };
  const draft = promptText(message ?? "(The model words this from the diff.)", parts);
  const reasons = edits.map(({ path }) => `${path} was edited`);
  const changes = countChanges(filesOf(edits, "before"), filesOf(edits, "after"));
  const result = { ...resultOf(place.id, dryRun ? "stale" : "adopted", reasons), changes };
  const prompt: NewPrompt = { ...place, text: draft };

  emit({ type: "build-start", stages: [place.id] });
  if (!dryRun) {
    emit({ type: "stage-start", stage: place.id, reasons });
    if (message === undefined) {
      const { wording, calls, usage } = await askForWording(
        { ...plan.project, options: job.options },
        place.id,
        absorbRequest(edits),
      );
      prompt.text = promptText(wording, parts);
      Object.assign(result, { calls, usage });
    }
    result.tested = await record(whole, plan, prompt);
    result.ms = Math.round(performance.now() - started);
  }
  emit({ type: "stage-done", ...result });
  reportEnd(plan, [result]);
  const stale = plan.steps.find(isPending);
  if (stale) notify("info", `${stale.stage.id} is still stale; run vibec to build it beneath the new stage`);
  return prompt;
}

/** After every stage, in the stack that last wrote an edited file, so that building that stack alone includes it. */
function placeAfter({ project, steps, layers }: Plan, edits: EditedFile[]): Omit<NewPrompt, "text"> {
  const writer = Math.max(...edits.map(({ path }) => layers.writer(path) ?? -1));
  const stack = steps[writer]?.stage.stack ?? project.options.stacks[0];
  const subject = `edit ${
    edits.length === 1 && edits[0].path.split("/").at(-1)!.match(/[a-z0-9]+/gi)?.join(" ") || "files"
  }`;
  return placeFor(project, { stack, number: nextNumber(project), subject });
}

/**
 * Writes the prompt and adopts that stage alone. Returns whether tests ran. The prompt comes first, so that a run that
 * is killed in between leaves what `vibec adopt` can finish.
 */
async function record(job: Job, { project }: Plan, { id, number, file, text }: NewPrompt): Promise<boolean> {
  Deno.writeTextFileSync(`${job.root}/${file}`, text, { createNew: true });
  try {
    const sources = await readSources({
      ...job,
      options: { ...job.options, start: number, end: number },
      emit: (event) => event.type === "stage-progress" && job.emit(event),
    });
    const { stages } = await adopt(await makePlan(readProject(sources)));
    return stages.at(-1)!.tested;
  } catch (error) {
    if (!readLedger(project.folders.output, project.outputName).stages.has(id)) removeFile(`${job.root}/${file}`);
    throw error;
  }
}

function filesOf(edits: EditedFile[], side: "before" | "after"): Files {
  return new Map(edits.map((edit) => [edit.path, contentOf(edit[side] ?? "")]));
}
