import { isTestFile } from "../../base/paths.ts";
import type { Usage } from "../../contracts/model.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { addUsage } from "../../provider/usage.ts";
import { hashText } from "../../store/content.ts";
import type { Answer } from "../draft/distribute.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { reuse } from "../draft/reuse.ts";
import { type Question, textsOf } from "../question/question.ts";
import { repairQuestion } from "../question/repair.ts";
import { questionFor } from "../question/tree_question.ts";
import { runAttempts } from "./attempts.ts";
import type { Failure, Proposal } from "./attempts_contract.ts";
import { refusalOf, touchedBy, withGuardedFilesExact } from "./checks.ts";
import { Conversation, failedKey, NO_STORED_REPLY } from "./conversation.ts";
import type { DraftTests } from "./draft_tests.ts";
import { keepFailure, type LastReply } from "./failure.ts";
import type { Schedule } from "./schedule.ts";

/** What was asked in one stage's name. */
export interface Spent {
  attempts: number;
  /** Calls in this run, and what they used. */
  calls: number;
  usage: Usage;
  /** What every reply used, cached ones too. */
  total: Usage;
  /** The tests that its repairs changed. */
  changedTests: string[];
}

interface Task {
  /** A stage that needs a call, or how the finished tree has failed its tests. */
  start: { stale: Examined } | { failed: TestOutcome };
  schedule: Schedule;
  tests: DraftTests;
  /** For a merge, whose failed tree was no attempt of a model's: a further reason to refuse an answer. */
  merge?: { refusal(question: Question, answer: Answer): string | undefined };
}

/** One request of an attempt. */
interface Asked {
  question: Question;
  conversation: Conversation;
  changedTests: string[];
}

/**
 * Asks the model until no stage of the draft is stale and its tests pass. It returns what was spent, by the index of
 * the stage that asked, and throws if the attempts run out.
 */
export async function generate(draft: Draft, task: Task): Promise<Map<number, Spent>> {
  // Replies that failed in an earlier run may have been good, and the test command wrong.
  const entries = draft.entries;
  const replayed = await new Attempts(draft, task, { replay: true }).run().catch((error) => {
    if (error !== NO_STORED_REPLY) throw error;
  });
  if (replayed) return replayed;
  draft.discard(entries);
  return (await new Attempts(draft, task, { replay: false }).run())!;
}

class Attempts {
  readonly #draft: Draft;
  readonly #task: Task;
  readonly #replay: boolean;
  readonly #first?: Examined;
  readonly #asked: Asked[] = [];
  /** The question that has no accepted answer yet. */
  #open?: Question;
  #last?: LastReply;
  #attempt = 0;

  constructor(draft: Draft, task: Task, { replay }: { replay: boolean }) {
    this.#draft = draft;
    this.#task = task;
    this.#replay = replay;
    this.#first = "stale" in task.start ? task.start.stale : undefined;
  }

  /** Undefined if a replay fails. */
  async run(): Promise<Map<number, Spent> | undefined> {
    const [draft, first, { start, tests }] = [this.#draft, this.#first, this.#task];
    const { options, cache, notify } = draft.project;
    const { stage, forced } = first?.step ?? draft.step(draft.to);
    this.#open = first && await questionFor(draft, first);
    if (this.#replay && this.#open) {
      if (forced || !cache.exchange(failedKey(this.#open.key))) return undefined;
      notify("info", `${stage.id}: trying the replies that failed before, with no call`);
    }

    const iterations = (stage.settings.iterations ?? options.iterations) - (first || this.#task.merge ? 0 : 1);
    const outcome = await runAttempts({
      iterations: this.#replay ? Infinity : iterations,
      resumeFrom: "failed" in start
        ? { problem: `the tests failed with exit code ${start.failed.errorCode}`, testResult: start.failed }
        : undefined,
      propose: (failure) => this.#propose(failure),
      test: () => tests.run(),
      onFailure: ({ problem }, { number }) => this.#replay || this.#report(number, problem),
    });
    if (outcome.ok) return this.#spent(outcome.attempts);
    if (this.#replay) return undefined;
    for (const { conversation } of this.#asked) conversation.setAside();
    throw keepFailure(draft, { lead: this.#asked[0].question.lead, first, last: this.#last!, outcome });
  }

  async #propose(failure: Failure | undefined): Promise<Proposal> {
    const draft = this.#draft;
    this.#attempt++;
    const asked = this.#asked.map(({ question }) => question);
    this.#open ??= await repairQuestion(draft, { result: failure!.testResult!, first: this.#first, asked });
    for (let problem = failure?.problem; this.#open; problem = undefined) {
      const refusal = await this.#ask(this.#open, { problem, isRepair: failure?.testResult !== undefined });
      if (refusal) return { ok: false, fingerprint: hashText(this.#last!.reply), problem: refusal };
      const stale = await reuse(draft, { merge: true });
      this.#open = stale && await questionFor(draft, stale);
    }
    return { ok: true, fingerprint: draft.fingerprint(), files: Object.fromEntries(textsOf(draft.files())) };
  }

  /** Asks, and puts the answer in the draft. It returns why the answer is refused, if it is. */
  async #ask(
    question: Question,
    { problem, isRepair }: { problem?: string; isRepair: boolean },
  ): Promise<string | undefined> {
    const [draft, { schedule, tests }] = [this.#draft, this.#task];
    // What the tests print differs from run to run, so a repair is known by the files that it is to mend.
    const key = problem === undefined
      ? question.key
      : hashText(`${question.key} ${this.#attempt} ${draft.fingerprint()}`);
    const conversation = new Conversation(draft.project, {
      step: question.lead,
      key,
      schedule,
      problem,
      replay: this.#replay,
    });
    const asked: Asked = { question, conversation, changedTests: [] };
    this.#asked.push(asked);
    const { messages, expected } = await question.compose(problem);
    const answer = await conversation.askForFiles(messages, expected);
    const { model = question.model } = conversation;
    const answerer = { model, alias: model === question.model ? undefined : question.model };
    this.#last = { ...answer, whole: question.whole, answerer };

    draft.project.originals?.notice([...answer.files.keys()].filter((path) => !expected.outputs.includes(path)));
    const reply = { draft, question, answer };
    const refusal = answer.problem ?? this.#task.merge?.refusal(question, answer) ??
      await refusalOf(reply, { isRepair, schedule });
    if (refusal) return refusal;
    const touched = touchedBy(reply);
    const formatted = await tests.format(question, withGuardedFilesExact(reply, touched), [...touched.keys()]);
    if (typeof formatted === "string") return formatted;
    const unfit = await question.accept(formatted, answerer);
    if (unfit) return unfit;
    if (isRepair) {
      asked.changedTests = [...touched].filter(([path, before]) => before && isTestFile(path)).map(([path]) => path);
    }
    this.#last = { ...this.#last, files: new Map(), deleted: [] };
  }

  #report(attempt: number, problem: string): void {
    const stages = [...new Set(this.#asked.flatMap(({ question }) => question.members.map(({ stage }) => stage.id)))];
    const stage = this.#asked[0].question.lead.stage.id;
    this.#draft.project.emit({ type: "attempt-failed", stage, attempt, problem, stages });
  }

  #spent(attempts: number): Map<number, Spent> {
    return new Map(
      Map.groupBy(this.#asked, ({ question }) => question.lead.index).entries().map(([index, asked]) => [index, {
        attempts,
        calls: asked.reduce((sum, { conversation }) => sum + conversation.calls, 0),
        usage: asked.reduce((sum, { conversation }) => addUsage(sum, conversation.spent), {}),
        total: asked.reduce((sum, { conversation }) => addUsage(sum, conversation.usage), {}),
        changedTests: [...new Set(asked.flatMap(({ changedTests }) => changedTests))],
      }]),
    );
  }
}
