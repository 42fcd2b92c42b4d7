import { Buffer } from "node:buffer";
import { usageError, VibecError } from "../../base/errors.ts";
import { isCovered, isDeclared } from "../../base/paths.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import { readContext } from "../../engine/plan/context.ts";
import { hashIn } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { isPending, makePlan, type Plan, type Step } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { reportEnd, resultOf } from "../../engine/plan/results.ts";
import { addUsage } from "../../provider/usage.ts";
import type { Files } from "../../store/content.ts";
import { lockOutput, nameOf } from "../../store/folders.ts";
import { type Frame, type NewPrompt, placeFor, promptText, withoutDirectives } from "./prompt_text.ts";
import { type Answered, recordPrompts } from "./record.ts";
import { askForWording, labelled, type WordingRequest } from "./wording.ts";

const INSTRUCTIONS =
  `These prompts were given to a programmer one after another, and a later one wins where it contradicts \
an earlier one. Write the one prompt that leads from the same start straight to the same end. Say only what holds now, \
with no history. Keep every requirement that still holds, with its exact names, values and messages, and add none. Hand \
edits are requirements too. Answer with the prompt alone, as Markdown under one short "# " title, with no preamble and \
no list of files to read or write.`;

/** Folds the stages in range into one prompt, whose result is the files that they leave. */
export async function squash(job: Job, message?: string): Promise<NewPrompt> {
  const started = performance.now();
  const { start, end, dryRun } = job.options;
  if (start === undefined || end === undefined) {
    throw usageError("vibec squash needs --start and --end", "Name the stages: vibec squash --start 1 --end 3");
  }
  const whole: Job = { ...job, options: { ...job.options, start: undefined, end: undefined, force: false } };
  const sources = await readSources(whole);
  using _lock = dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  const steps = plan.steps.filter(({ stage }) => stage.number >= start && stage.number <= end);
  refuse(plan, steps);

  const { stack, number, id: firstId } = steps[0].stage;
  if (steps.some(({ stage }) => stage.stack !== stack)) {
    job.notify("warning", `the new prompt joins ${stack}, so the other stacks' plugins do not apply to it`);
  }
  const last = steps.at(-1)!.index;
  const files = new Map(
    plan.layers.tree(last + 1).entries().filter(([path]) =>
      (plan.layers.writer(path, last + 1) ?? -1) >= steps[0].index
    ),
  );
  const frame = await frameOf(plan, steps, files);
  const request = requestFor(steps, frame);
  const reasons = [`folds ${steps.map(({ stage }) => stage.id).join(", ")}`];
  // A path that no prompt can name is found before the call.
  let text = promptText(message ?? "(The model words this from the old prompts.)", frame);
  let spent = {};
  job.emit({ type: "build-start", stages: [firstId] });
  if (!dryRun && message === undefined) {
    job.emit({ type: "stage-start", stage: firstId, reasons });
    const { wording, calls, usage } = await askForWording({ ...plan.project, options: job.options }, firstId, request);
    [text, spent] = [promptText(withoutDirectives(wording), frame), { calls, usage }];
  }
  const prompt = { ...placeFor(plan.project, { stack, number, subject: /^# (.*)/m.exec(text)![1] }), text };
  if (!dryRun) {
    await recordPrompts(
      whole,
      [{ ...prompt, files, record: recordOf(steps, files) }],
      steps.map(({ stage }) => stage),
    );
  }

  const result = {
    ...resultOf(prompt.id, dryRun ? "stale" : "adopted", reasons),
    ...spent,
    ms: Math.round(performance.now() - started),
  };
  job.emit({ type: "stage-done", ...result });
  const calls = message === undefined ? 1 : 0;
  const forecast = { calls, bytes: calls * Buffer.byteLength(request.instructions + request.content), waiting: 0 };
  reportEnd(plan, [result], dryRun ? { forecast } : {});
  return prompt;
}

function refuse(plan: Plan, steps: readonly Step[]): void {
  if (steps.length < 2) {
    throw usageError(
      `there is nothing to fold: the range holds ${steps.length === 0 ? "no" : "one"} stage`,
      "Widen --start and --end.",
    );
  }
  const [edit] = surveyOutput(plan).edits;
  const stale = plan.steps.find((step) => isPending(step) || step.chores.length > 0)?.stage.id ?? plan.removed[0]?.id;
  if (!edit && !stale) return;
  throw new VibecError(
    `cannot squash while ${
      edit ? `${nameOf(plan.project.folders, edit.place)} has a hand edit` : `${stale} is out of date`
    }`,
    {
      hint: `Run ${edit ? "vibec adopt or vibec absorb" : "vibec"} first. Nothing was changed.`,
    },
  );
}

/** The directives of the stages, without what only passes between them. */
async function frameOf({ project, layers }: Plan, steps: readonly Step[], files: Files): Promise<Frame> {
  const first = steps[0].index;
  const context = new Set<string>();
  for (const { stage, index } of steps) {
    for (const entry of stage.context) {
      const found = await readContext(project, [entry], { layers, index });
      const isFromOutside = ([path, content]: [string, unknown]): boolean =>
        !!content && (layers.writer(path, index) ?? -1) < first;
      if (found.files.entries().some(isFromOutside)) context.add(entry.pattern);
    }
  }
  const paths = [...files.keys()];
  const declared = steps.flatMap(({ stage }) => stage.outputs).filter((output) =>
    paths.some((path) => isDeclared(path, [output]))
  );
  const before = [...layers.tree(first).keys()];
  const stages = steps.map(({ stage }) => stage);
  const { testCmd, apiModel } = stages.at(-1)!.settings;
  return {
    title: "Squashed",
    settings: Object.assign({}, ...stages.map(({ settings }) => settings), { testCmd, apiModel }),
    context: [...context],
    outputs: [...new Set([...declared, ...paths.filter((path) => !isDeclared(path, declared))])],
    deletes: [...new Set(stages.flatMap(({ deletes }) => deletes))].filter((entry) =>
      before.some((path) => isCovered(path, [entry]))
    ),
  };
}

function requestFor(steps: readonly Step[], { context, outputs }: Frame): WordingRequest {
  const parts = steps.flatMap(({ stage, stored }) => [
    labelled(`Prompt ${stage.id}:`, stage.prompt),
    ...Object.entries(stored!.record.handEdits ?? {}).map(([path, diff]) => labelled(`Hand edit of ${path}:`, diff)),
  ]);
  const start = `At the start the programmer is shown ${context.join(", ") || "no file"}, and at the end has written ${
    outputs.join(", ") || "none"
  }.`;
  return { kind: "squash", instructions: INSTRUCTIONS, content: [...parts, start].join("\n\n") };
}

/** What still holds of the old records. The tree that ends here is the same, so its test runs count. */
function recordOf(steps: readonly Step[], files: Files): Answered["record"] {
  const records = steps.map(({ stored }) => stored!.record);
  const { tests, handedBack } = records.at(-1)!;
  const { model, alias } = records.findLast(({ model }) => model) ?? {};
  const notes = (textOf: (path: string) => string | undefined): Record<string, string> | undefined => {
    const entries = [...files.keys()].map((path) => [path, textOf(path)]).filter(([, text]) => text);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  const holds = records.flatMap(({ holds }) => holds ?? []).filter((id) => !steps.some(({ stage }) => stage.id === id));
  return {
    origin: records.some(({ origin }) => origin === "adopted") ? "adopted" : "generated",
    model,
    alias,
    tests,
    handedBack,
    usage: records.reduce((sum, { usage }) => addUsage(sum, usage), {}),
    handEdits: notes((path) => records.flatMap(({ handEdits = {} }) => hashIn(handEdits, path) ?? []).join("\n")),
    lacks: notes((path) => hashIn(records.findLast(({ outputs }) => hashIn(outputs, path))!.lacks ?? {}, path)),
    holds: holds.length > 0 ? [...new Set(holds)] : undefined,
  };
}
