import type { Usage } from "../../contracts/model.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { addUsage } from "../../provider/usage.ts";
import { hashText } from "../../store/content.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { reuse } from "../draft/reuse.ts";
import { clashWith } from "../plan/project.ts";
import { runAttempts } from "./attempts.ts";
import type { Failure, Proposal } from "./attempts_contract.ts";
import { Conversation } from "./conversation.ts";
import { type Question, textsOf } from "./question.ts";
import { keepFailure, repairQuestion } from "./repair.ts";
import type { Schedule } from "./schedule.ts";
import { questionFor } from "./tree_question.ts";

/** What was asked in one stage's name. */
export interface Spent {
  attempts: number;
  /** Calls in this run, and what they used. */
  calls: number;
  usage: Usage;
  /** What every reply used, cached ones too. */
  total: Usage;
}

/** Where the attempts start: at a stage that needs a call, or at a finished tree that has failed its tests. */
export type Start = { stale: Examined } | { failed: TestOutcome };

/**
 * Asks the model until no stage of the draft is stale and `test` passes. It returns what was spent, by the index of
 * the stage that asked, and throws if the attempts run out.
 */
export async function generate(
  draft: Draft,
  { start, schedule, test }: { start: Start; schedule: Schedule; test: () => Promise<TestOutcome | undefined> },
): Promise<Map<number, Spent>> {
  const { project } = draft;
  const first = "stale" in start ? start.stale : undefined;
  const { stage } = first?.step ?? draft.step(draft.to);
  const asked: { question: Question; conversation: Conversation }[] = [];
  /** The question that has no accepted answer yet. */
  let open = first && await questionFor(draft, first);
  let [attempt, reply] = [0, ""];

  const ask = async (question: Question, problem: string | undefined): Promise<string | undefined> => {
    // What the tests print differs from run to run, so a repair is known by the files that it is to mend.
    const key = problem === undefined ? question.key : hashText(`${question.key} ${attempt} ${draft.fingerprint()}`);
    const conversation = new Conversation(project, { stage: question.lead.stage, key, schedule, problem });
    asked.push({ question, conversation });
    const { messages, expected } = await question.compose(problem);
    const answer = await conversation.askForFiles(messages, expected);
    reply = answer.reply;
    const { model = question.model } = conversation;
    return answer.problem ?? await clashOf(draft, { question, schedule }, [...answer.files.keys()]) ??
      await question.accept(answer, { model, alias: model === question.model ? undefined : question.model });
  };

  const propose = async (failure: Failure | undefined): Promise<Proposal> => {
    attempt++;
    open ??= await repairQuestion(draft, {
      result: failure!.testResult!,
      first,
      asked: asked.map(({ question }) => question),
    });
    for (let problem = failure?.problem; open; problem = undefined) {
      const refusal = await ask(open, problem);
      if (refusal) return { ok: false, fingerprint: hashText(reply), problem: refusal };
      const stale = await reuse(draft, { merge: true });
      open = stale && await questionFor(draft, stale);
    }
    return { ok: true, fingerprint: draft.fingerprint(), files: Object.fromEntries(textsOf(draft.files())) };
  };

  const iterations = stage.settings.iterations ?? project.options.iterations;
  const outcome = await runAttempts({
    iterations: first ? iterations : iterations - 1,
    resumeFrom: "failed" in start
      ? { problem: `the tests failed with exit code ${start.failed.errorCode}`, testResult: start.failed }
      : undefined,
    propose,
    test,
    onFailure({ problem }, { number }): void {
      const stages = [...new Set(asked.flatMap(({ question }) => question.members.map(({ stage }) => stage.id)))];
      project.emit({
        type: "attempt-failed",
        stage: asked[0].question.lead.stage.id,
        attempt: number,
        problem,
        stages,
      });
    },
  });
  if (!outcome.ok) {
    for (const { conversation } of asked) conversation.drop();
    throw keepFailure(draft, asked[0].question.lead, { ...outcome, reply });
  }

  const spent = new Map<number, Spent>();
  for (const { question: { lead: { index } }, conversation } of asked) {
    const { calls = 0, usage, total } = spent.get(index) ?? {};
    spent.set(index, {
      attempts: outcome.attempts,
      calls: calls + conversation.calls,
      usage: addUsage(usage, conversation.spent),
      total: addUsage(total, conversation.usage),
    });
  }
  return spent;
}

/** Why the names that the model chose under an output folder cannot stand beside the project's other files. */
async function clashOf(
  { project, layers }: Draft,
  { question: { members }, schedule }: { question: Question; schedule: Schedule },
  paths: string[],
): Promise<string | undefined> {
  if (paths.every((path) => members.some(({ stage }) => stage.outputs.includes(path)))) return undefined;
  // Until then the tree holds files that an earlier stage may be about to give up.
  await schedule.earlierCommitted();
  const declared = project.stages.flatMap(({ outputs }) => outputs);
  const clash = clashWith([...layers.tree(members.at(-1)!.index).keys(), ...declared], paths);
  return clash && `${clash.first} and ${clash.second} cannot both exist: ${clash.why}`;
}
