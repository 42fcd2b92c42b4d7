import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { kindOf, listFolder, resolveFrom } from "../../base/disk.ts";
import { mayBeNamed } from "../../base/paths.ts";
import { holdsPrivateKey } from "../../base/secrets/private_key.ts";
import { decodeText } from "../../base/text.ts";
import type { StageResult } from "../../contracts/events.ts";
import { handEditError, surveyOutput } from "../../engine/output/survey.ts";
import type { Job } from "../../engine/plan/job.ts";
import { makePlan, type Plan } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { reportEnd, resultOf } from "../../engine/plan/results.ts";
import { type Files, readContent, textOf } from "../../store/content.ts";
import { lockOutput } from "../../store/folders.ts";
import { Gitignore } from "../../store/project/gitignore.ts";
import { realProjectPath } from "../../store/project/project_files.ts";
import { type NewPrompt, nextNumber, placeFor, promptText, withoutDirectives } from "../prompts/prompt_text.ts";
import { type Answered, recordPrompts } from "../prompts/record.ts";
import { askForWording, labelled, type WordingRequest } from "../prompts/wording.ts";
import { dependenciesOf, type Lookup } from "./dependencies.ts";
import { findFiles } from "./files.ts";
import { groupFiles } from "./groups.ts";

const INSTRUCTIONS = `Write the specification from which a programmer who has never seen these files could write them \
again, so that their callers and tests notice no difference. State behaviour, not implementation: what each file is for, \
every name and signature that it exports, inputs and results, exact messages and formats, edge cases, limits, and the \
reasons that comments give. Leave out private names and steps, and quote no code but signatures and data. The programmer \
will be shown the project files that these import; name any package that they need. Answer with the specification alone, \
as Markdown under one "# " title, with no preamble and no list of files to write.`;

/** Turns existing code into new last stages, whose results are that code. It returns their prompts. */
export async function importCode(job: Job, typed: readonly string[], message?: string): Promise<NewPrompt[]> {
  const { dryRun, jobs, stacks: [stack] } = job.options;
  const whole: Job = { ...job, options: { ...job.options, start: undefined, end: undefined, force: false } };
  const quiet: Job["notify"] = (level, text) => text.includes(" has no prompt; ") || job.notify(level, text);
  const sources = await readSources({ ...whole, notify: quiet });
  using _lock = dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  const { project } = plan;
  const files = await findFiles(plan, typed);
  const edited = surveyOutput(plan).edits.filter(({ path, atRisk }) => atRisk || files.has(path));
  if (edited.length > 0 && !job.options.discardEdits) {
    throw handEditError(
      project.folders,
      edited.map(({ place }) => place),
    );
  }

  const lookup = lookupIn(plan);
  const units = new Map(
    [...files].map(([path, content]) =>
      [path, { bytes: content.bytes.length, needs: dependenciesOf(path, textOf(content), lookup) }] as const
    ),
  );
  const isOneGroup = typed.length === files.size && new Set(files.keys().map(posix.dirname)).size === 1 &&
    typed.every((name) => files.keys().some((path) => posix.basename(path) === posix.basename(name)));
  const first = nextNumber(project);
  const stages = groupFiles(units, isOneGroup ? [...files.keys()] : []).map((outputs, index) => {
    const own = new Map(outputs.map((path) => [path, files.get(path)!]));
    const context = [...new Set(outputs.flatMap((path) => units.get(path)!.needs))].filter((path) => !own.has(path));
    // The finished tree answers to the last stage's test command, and goes on doing so.
    const frame = {
      title: outputs.join(", "),
      settings: { testCmd: project.stages.at(-1)?.settings.testCmd },
      context,
      outputs,
    };
    const place = placeFor(project, { stack, number: first + index, subject: posix.parse(outputs[0]).name });
    const reason = `${outputs.join(", ")}${context.length > 0 ? `, reading ${context.join(", ")}` : ""}`;
    const result = resultOf(place.id, dryRun ? "stale" : "adopted", [reason]);
    const prompt: Answered = {
      ...place,
      text: promptText(message ?? "(The model words this from the code.)", frame),
      files: own,
      record: { origin: "adopted", tests: [] },
    };
    return { prompt, frame, result, request: requestFor(own) };
  });

  job.emit({ type: "build-start", stages: stages.map(({ prompt }) => prompt.id) });
  const asked = message === undefined ? stages : [];
  if (!dryRun) {
    const queue = [...asked];
    const work = async (): Promise<void> => {
      for (let next; (next = queue.shift());) {
        const { prompt, frame, result, request } = next;
        const started = performance.now();
        job.emit({ type: "stage-start", stage: prompt.id, reasons: result.reasons });
        const { wording, ...spent } = await askForWording({ ...project, options: job.options }, prompt.id, request)
          .catch((error) => (queue.length = 0, Promise.reject(error)));
        prompt.text = promptText(withoutDirectives(wording), frame);
        Object.assign(result, spent, { ms: Math.round(performance.now() - started) });
      }
    };
    // Calls that have begun are let end, so that their replies are kept.
    const failed = (await Promise.allSettled(Array.from({ length: jobs }, work))).find((end) =>
      end.status === "rejected"
    );
    if (failed) throw failed.reason;
    await recordPrompts(whole, stages.map(({ prompt }) => prompt));
  }

  const results: StageResult[] = stages.map(({ result }) => result);
  for (const result of results) job.emit({ type: "stage-done", ...result });
  const bytes = asked.reduce((sum, { request }) => sum + Buffer.byteLength(request.instructions + request.content), 0);
  reportEnd(plan, results, dryRun ? { forecast: { calls: asked.length, bytes, waiting: 0 } } : {});
  return stages.map(({ prompt }) => prompt);
}

function requestFor(files: Files): WordingRequest {
  const content = [...files].map(([path, file]) => labelled(`File: ${path}`, textOf(file))).join("\n\n");
  return { kind: "import", instructions: INSTRUCTIONS, content };
}

/** A file that is named as context is sent whatever it holds, so none is named that a folder would leave out. */
function lookupIn({ project: { folders, holdsSecret }, layers }: Plan): Lookup {
  const gitignore = new Gitignore(folders.root);
  const isFile = (path: string): boolean => {
    const file = resolveFrom(folders.root, path);
    const isSource = kindOf(file) === "file" && realProjectPath(folders, file) === path && !gitignore.ignores(path);
    const content = layers.get(path) ?? (isSource ? readContent(file) : undefined);
    const text = content && decodeText(content.bytes);
    return text !== undefined && mayBeNamed(path) && !holdsSecret(text) && !holdsPrivateKey(text);
  };
  const filesIn = (folder: string): string[] =>
    listFolder(`${folders.root}/${folder}`).map(({ name }) => posix.join(folder, name)).filter(isFile);
  return { isFile, filesIn };
}
