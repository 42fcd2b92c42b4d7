import { kindOf, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { isDeclared } from "../../base/paths.ts";
import type { TestResult } from "../../contracts/ports.ts";
import { readReply } from "../../reply/reply.ts";
import { askForWhole, composeRequest, type Question } from "../../reply/request.ts";
import { contentOf, type Files, hashText, textOf, textWithLineEnds } from "../../store/content.ts";
import { shown } from "../../store/folders.ts";
import { sortedJson } from "../../store/record.ts";
import type { BuildState } from "../output/build_state.ts";
import { lastLines, testOutputOf } from "../output/finished_tree.ts";
import { type LoadedInputs, runPlugins } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import { clashWith, type Project } from "../plan/project.ts";
import { runAttempts } from "./attempts.ts";
import type { AttemptsOutcome, Failure, FileTexts, Proposal } from "./attempts_contract.ts";
import { Conversation } from "./conversation.ts";
import { questionOf } from "./question.ts";
import type { Schedule } from "./schedule.ts";

/** One stage that has to be asked for. */
export interface StageTask {
  step: Step;
  inputs: LoadedInputs;
  schedule: Schedule;
  /** Tests the files; undefined if the stage has no test command. */
  test: (files: Files) => Promise<TestResult | undefined>;
}

/** Asks the model until the stage's files are whole and pass their tests. It throws if the attempts run out. */
export async function generate(
  state: BuildState,
  { step, inputs, schedule, test }: StageTask,
): Promise<{ files: Files; attempts: number; conversation: Conversation; asked: string }> {
  const { project, layers } = state;
  const { stage, index } = step;
  const { question, key, model: asked } = questionOf(project, step, inputs);
  const conversation = new Conversation(project, { stage, key, schedule });
  let lastReply = "";
  // A prompt may forget to name as context a file that it replaces. A placeholder there would delete that file's code.
  const unseen = new Map(stage.outputs.flatMap((path) => {
    const replaced = !inputs.context.has(path) && layers.get(path, index);
    return replaced ? [[path, textOf(replaced)] as const] : [];
  }));

  // The model sees line feeds only. A file that it was shown keeps the line ends that it had.
  const toFiles = (texts: FileTexts): Files =>
    new Map(
      Object.entries(texts).map(([path, text]) => {
        const seen = (question.revision && step.stored?.files.get(path)) || inputs.context.get(path);
        const content = contentOf(seen ? textWithLineEnds(seen, text) : text);
        return [path, content.hash === seen?.hash ? { bytes: seen.bytes, hash: seen.hash } : content];
      }),
    );

  const propose = async (failure: Failure | undefined): Promise<Proposal> => {
    const next: Question = { ...question };
    if (failure) {
      const { problem, files, testResult } = failure;
      next.dynamicPlugins = (await runPlugins(project, stage, { layers, index, testResult })).texts;
      const testOutput = testResult && testOutputOf(testResult);
      next.repair = { problem, files: files && new Map(Object.entries(files)), testOutput };
    }
    const { reply, files, problem } = await askForFiles(conversation, next, {
      unseen,
      warn: (message) => project.notify("warning", `${stage.id}: ${message}`),
    });
    lastReply = reply;
    const refusal = problem ?? (failure ? undefined : omissionOf(question, reply, files)) ??
      await clashOf(state, { step, schedule }, [...files.keys()]);
    if (refusal) return { ok: false, fingerprint: hashText(reply), problem: refusal };
    const texts = Object.fromEntries(files);
    return { ok: true, fingerprint: hashText(sortedJson(texts)), files: texts };
  };

  const outcome = await runAttempts({
    iterations: stage.settings.iterations ?? project.options.iterations,
    resumeFrom: conversation.failure,
    propose,
    test: (texts) => test(toFiles(texts)),
    onFailure(failure, { number, final }): void {
      conversation.fail(final ? undefined : failure);
      project.emit({ type: "attempt-failed", stage: stage.id, attempt: number, problem: failure.problem });
    },
  });
  if (!outcome.ok) throw keepFailure(project, step, { ...outcome, reply: lastReply });

  const files = toFiles(outcome.files);
  for (const path of question.revision?.carried ?? []) {
    if (files.get(path)?.hash !== step.stored!.files.get(path)!.hash) continue;
    project.notify(
      "warning",
      `${stage.id}: ${path} came back as it was, so the change to it before this stage is undone`,
    );
  }
  for (const path of step.stored?.files.keys() ?? []) {
    if (files.has(path)) continue;
    if (!isDeclared(path, stage.outputs)) {
      project.notify("info", `${stage.id} does not declare ${path}, so it is removed`);
    } else if (question.revision) {
      project.notify("warning", `${stage.id}: the revision leaves out ${path}, so it is removed`);
    }
  }
  return { files, attempts: outcome.attempts, conversation, asked };
}

/** A reply that only patches some of a folder's files more likely forgot the others than meant to delete them. */
function omissionOf({ revision }: Question, reply: string, files: ReadonlyMap<string, string>): string | undefined {
  const omitted = [...revision?.files.keys() ?? []].filter((path) => !files.has(path));
  if (omitted.length === 0 || !/^\s*<{7} SEARCH/m.test(reply) || /\(unchanged\)/i.test(reply)) return undefined;
  return `the reply leaves out ${omitted.join(", ")}. Write "File: path (unchanged)" for each file that is to stay.`;
}

/** Why the names that the model chose under an output folder cannot stand beside the project's other files. */
async function clashOf(
  { project, layers }: BuildState,
  { step, schedule }: Pick<StageTask, "step" | "schedule">,
  paths: string[],
): Promise<string | undefined> {
  if (paths.every((path) => step.stage.outputs.includes(path))) return undefined;
  // Until then the tree holds files that an earlier stage may be about to give up.
  await schedule.earlierCommitted();
  const declared = project.stages.flatMap(({ outputs }) => outputs);
  const clash = clashWith([...layers.tree(step.index).keys(), ...declared], paths);
  return clash && `${clash.first} and ${clash.second} cannot both exist: ${clash.why}`;
}

/** One attempt's calls: the reply, and one more request if only its edits were at fault. */
async function askForFiles(
  conversation: Conversation,
  question: Question,
  { unseen, warn }: { unseen: ReadonlyMap<string, string>; warn: (message: string) => void },
): Promise<{ reply: string; files: Map<string, string>; problem?: string }> {
  const { messages, earlier } = composeRequest(question);
  const read = (
    { text, problem }: { text: string; problem?: string },
    outputs: readonly string[],
  ): ReturnType<typeof readReply> => {
    const result = problem
      ? { ok: false as const, problem, misfits: [], files: new Map() }
      : readReply(text, { outputs, earlier, unseen });
    if (result.ok) result.warnings.forEach(warn);
    return result;
  };

  const reply = await conversation.ask(messages);
  const first = read(reply, question.outputs);
  if (first.ok) return { reply: reply.text, files: first.files };
  if (first.misfits.length === 0) return { reply: reply.text, files: first.files, problem: first.problem };

  const whole = await conversation.ask(
    askForWhole(messages, { reply: reply.text, problem: first.problem, paths: first.misfits }),
  );
  const second = read(whole, first.misfits);
  const files = new Map([...first.files, ...second.files]);
  return { reply: `${reply.text}\n\n${whole.text}`, files, problem: second.ok ? undefined : second.problem };
}

/** Keeps the last attempt where a person can look at it, and returns the error that says where. */
function keepFailure(
  { folders }: Project,
  { stage }: Step,
  { failure, attempts, repeated, reply }: Extract<AttemptsOutcome, { ok: false }> & { reply: string },
): VibecError {
  const folder = `${folders.root}/.vibec/failed/${stage.id}`;
  if (kindOf(folder)) Deno.removeSync(folder, { recursive: true });
  writeAtomically(`${folder}/reply.md`, reply);
  for (const [path, text] of Object.entries(failure.files ?? {})) {
    if (isDeclared(path, stage.outputs) && !path.includes("..")) writeAtomically(`${folder}/files/${path}`, text);
  }
  const { testResult } = failure;
  if (testResult) writeAtomically(`${folder}/test.log`, `${testOutputOf(testResult)}\n`);

  const how = repeated ? "with the same reply twice" : `after ${attempts} ${attempts === 1 ? "attempt" : "attempts"}`;
  const advice = repeated ? "Make the prompt clearer, or try another --api-model." : "Run vibec again to ask anew, " +
    "make the prompt clearer, or raise --iterations.";
  return new VibecError(`${stage.id} failed ${how}: ${failure.problem}`, {
    hint:
      `${testResult ? lastLines(testResult) : ""}The failed attempt${
        testResult ? " and its test log are" : " is"
      } in ` +
      `${shown(folders, folder)}. This stage's last good files are unchanged.\n${advice}`,
  });
}
