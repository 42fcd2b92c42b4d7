import { kindOf, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { shown } from "../../store/folders.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { failedNames, failingTests } from "../draft/failing_tests.ts";
import { lastLines, testOutputOf } from "../output/finished_tree.ts";
import { revisesTree, type Step } from "../plan/plan.ts";
import type { AttemptsOutcome } from "./attempts_contract.ts";
import { type Question, textsOf } from "./question.ts";
import { stageQuestion } from "./stage_question.ts";
import { treeQuestion } from "./tree_question.ts";

/**
 * The question that mends a draft which has failed its tests. `first` is the stage that it began with, and `asked` are
 * the questions so far. The stages that wrote the failing tests join a revision. A new stage only sees those tests,
 * since they guard earlier work.
 */
export async function repairQuestion(
  draft: Draft,
  { result, first, asked }: { result: TestOutcome; first?: Examined; asked: readonly Question[] },
): Promise<Question> {
  const failing = failingTests(draft, result).filter(({ writer }) => writer !== first?.step.index);
  const tested = { result, guards: textsOf(failing.map(({ path }) => [path, draft.layers.get(path, draft.to + 1)!])) };
  const writers = failing.map(({ writer }) => writer).filter((index) => draft.step(index).state !== "skipped");
  const byItself = first && !revisesTree(draft.project, first.step) && writers.length === 0 &&
    draft.entries.length === 1;
  if (first && (byItself || isNew(draft, first.step))) return stageQuestion(draft, first, tested);

  const changed = draft.plan.steps.slice(0, draft.to + 1)
    .filter((step) => step.state === "stale" && !isNew(draft, step) || draft.has(step.index)).map(({ index }) => index);
  const seeds = [...new Set([...asked[0] ? [asked[0].lead.index] : [], ...writers, ...changed])];
  // A test that is pinned to another model is that model's to change, and it has not been asked yet.
  const modelOf = (index: number): string | undefined => draft.plan.steps[index].stage.settings.apiModel;
  const unasked = writers.find((index) => !asked.some(({ lead }) => modelOf(lead.index) === modelOf(index)));
  const handedBack = draft.plan.steps.filter(({ index }) => draft.step(index).stored?.record.handedBack).map((
    { index },
  ) => index);
  return await treeQuestion(draft, {
    seeds: unasked !== undefined ? [unasked, ...seeds] : seeds.length > 0 ? seeds : handedBack,
    tested,
  });
}

function isNew({ project }: Draft, { stored }: Step): boolean {
  return !stored || project.options.force;
}

/** Keeps the last attempt where a person can look at it, and returns the error that says where. */
export function keepFailure(
  draft: Draft,
  lead: Step,
  { failure, attempts, repeated, reply }: Extract<AttemptsOutcome, { ok: false }> & { reply: string },
): VibecError {
  const { folders } = draft.project;
  const { id } = lead.stage;
  const folder = `${folders.root}/.vibec/failed/${id}`;
  if (kindOf(folder)) Deno.removeSync(folder, { recursive: true });
  writeAtomically(`${folder}/reply.md`, reply);
  for (const [path, text] of Object.entries(failure.files ?? {})) writeAtomically(`${folder}/files/${path}`, text);
  const { testResult } = failure;
  if (testResult) writeAtomically(`${folder}/test.log`, `${testOutputOf(testResult)}\n`);

  const how = repeated ? "with the same reply twice" : `after ${attempts} ${attempts === 1 ? "attempt" : "attempts"}`;
  const advice = repeated
    ? "Make the prompt clearer, or try another --api-model."
    : "Run vibec again to ask anew, make the prompt clearer, or raise --iterations.";
  const kept = testResult
    ? `${lastLines(testResult)}${nameFailures(draft, lead, testResult)}The failed attempt and its test log are`
    : "The failed attempt is";
  return new VibecError(`${id} failed ${how}: ${failure.problem}`, {
    hint: `${kept} in ${shown(folders, folder)}. The last good files are unchanged.\n${advice}`,
  });
}

/** Lines that name the failing tests and their stages. */
function nameFailures(draft: Draft, lead: Step, result: TestOutcome): string {
  const names = failedNames(result).slice(0, 3).map((name) => `"${name}"`);
  const files = failingTests(draft, result).slice(0, 3).map(({ path, writer }) => {
    const line = `${path} fails, which ${draft.plan.steps[writer].stage.id} wrote.`;
    if (writer === lead.index || !isNew(draft, lead)) return line;
    return `${line} If ${lead.stage.id} is meant to change it, add "## Context: ${path}" and "## Output: ${path}" to ${lead.stage.file}.`;
  });
  return [...names.length > 0 ? [`Failed: ${names.join(", ")}.`] : [], ...files].map((line) => `${line}\n`).join("");
}
