import { kindOf, readUtf8, removeFile, walk, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { findClash } from "../../base/paths.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import type { Texts } from "../../reply/request.ts";
import type { Stage } from "../../stack/stage.ts";
import { readContent } from "../../store/content.ts";
import { plainName, shown, storedName } from "../../store/folders.ts";
import type { Answer, Answerer } from "../draft/distribute.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { failedNames, failingTests } from "../draft/failing_tests.ts";
import { lastLines, testOutputOf } from "../output/finished_tree.ts";
import { cacheKey } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import { isForeign } from "../plan/stored.ts";
import { textsOf } from "../question/question.ts";
import { isNew } from "../question/repair.ts";
import type { AttemptsOutcome } from "./attempts_contract.ts";

const VERSION = 1;

/** The attempts ran out. */
export class AttemptsFailed extends VibecError {}

/** The last reply of some attempts. Its files are there only if it was refused. */
export interface LastReply extends Answer {
  doubted?: Texts;
  whole: boolean;
  answerer: Answerer;
}

/** A failed attempt as `.vibec/failed` keeps it. */
export interface FailedAttempt extends Pick<LastReply, "files" | "deleted" | "whole" | "answerer"> {
  /** The cache's key for the inputs of the stage that it is filed under. */
  inputs?: string;
}

function folderOf({ root }: Project, { id }: Stage): string {
  return `${root}/.vibec/failed/${id}`;
}

export function inputsKey({ inputs }: Examined): string {
  return cacheKey(inputs.hashes, "");
}

/** Keeps the last attempt where a person can look at it or adopt it, and returns the error that says where. */
export function keepFailure(
  draft: Draft,
  { lead, first, last, outcome }: {
    lead: Step;
    first?: Examined;
    last: LastReply;
    outcome: Extract<AttemptsOutcome, { ok: false }>;
  },
): VibecError {
  const { project } = draft;
  const { failure: { problem, testResult }, attempts, repeated } = outcome;
  const folder = folderOf(project, lead.stage);
  if (kindOf(folder)) Deno.removeSync(folder, { recursive: true });
  writeAtomically(`${folder}/reply.md`, last.reply);
  const refused = new Map([...last.files, ...last.doubted ?? []]);
  const files = last.whole && refused.size > 0 ? refused : new Map([...textsOf(draft.files()), ...refused]);
  for (const [path, text] of findClash(files.keys()) ? [] : files) {
    writeAtomically(storedName(project.folders, `${folder}/files/${path}`), text);
  }
  if (testResult) writeAtomically(`${folder}/test.log`, `${testOutputOf(testResult)}\n`);
  const gone = draft.entries.flatMap(({ step, files }) =>
    [...draft.committed(step.index).stored?.files.keys() ?? []].filter((path) => !files.has(path))
  );
  const { whole, answerer } = last;
  const attempt = {
    version: VERSION,
    inputs: first && inputsKey(first),
    deleted: [...gone, ...last.deleted],
    whole,
    answerer,
  };
  writeAtomically(`${folder}/attempt.json`, `${JSON.stringify(attempt, null, 2)}\n`);

  const how = repeated ? "with the same reply twice" : `after ${attempts} ${attempts === 1 ? "attempt" : "attempts"}`;
  const advice = repeated
    ? "Make the prompt clearer, or try another --api-model."
    : "Run vibec again to ask anew, make the prompt clearer, or raise --iterations.";
  const kept = testResult
    ? `${lastLines(testResult)}${nameFailures(draft, lead, testResult)}The failed attempt and its test log are`
    : "The failed attempt is";
  return new AttemptsFailed(`${lead.stage.id} failed ${how}: ${problem}`, {
    hint: `${kept} in ${shown(project.folders, folder)}. The last good files are unchanged.\n${advice}` +
      (files.size > 0
        ? " If those files are right, or once you have mended them, vibec adopt --failed takes them."
        : ""),
  });
}

/** The attempt that is filed under a stage, with its files as they are now. */
export function readFailure(project: Project, stage: Stage): FailedAttempt | undefined {
  const folder = folderOf(project, stage);
  const text = readUtf8(`${folder}/attempt.json`);
  const attempt = text && JSON.parse(text);
  if (attempt?.version !== VERSION) return undefined;
  const names = walk(`${folder}/files`, isForeign);
  // In place, a person may have put the mended file there under its plain name.
  const files = names.filter((name) =>
    name === plainName(project.folders, name) || !names.includes(plainName(project.folders, name))
  ).map((name) => [plainName(project.folders, name), readContent(`${folder}/files/${name}`) ?? null] as const);
  return { ...attempt, files: textsOf(files) };
}

/** Once a stage has a new result, what failed before can no longer be adopted. */
export function forgetFailure(project: Project, stage: Stage): void {
  removeFile(`${folderOf(project, stage)}/attempt.json`);
}

/** Lines that name the failing tests and their stages. */
function nameFailures(draft: Draft, lead: Step, result: TestOutcome): string {
  const { id, file } = lead.stage;
  const names = failedNames(result).slice(0, 3).map((name) => `"${name}"`);
  const files = failingTests(draft, result).slice(0, 3).map(({ path, writer }) => {
    if (writer === undefined) return `${path} fails, which is in the base layer.`;
    const line = `${path} fails, which ${draft.plan.steps[writer].stage.id} wrote.`;
    if (writer === lead.index || !isNew(lead)) return line;
    return `${line} If ${id} is meant to change it, add "## Context: ${path}" and "## Output: ${path}" to ${file}.`;
  });
  return [...names.length > 0 ? [`Failed: ${names.join(", ")}.`] : [], ...files].map((line) => `${line}\n`).join("");
}
