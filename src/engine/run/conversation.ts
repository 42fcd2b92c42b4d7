import { VibecError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import type { ModelMessage, ModelReply, ModelRequest, Usage } from "../../contracts/model.ts";
import { addUsage, estimateTokens } from "../../provider/usage.ts";
import { joinContinuation } from "../../reply/continuation.ts";
import { trackFile } from "../../reply/progress.ts";
import { type Expected, type Reading, readReply } from "../../reply/reply.ts";
import { askForWhole, askToContinue, type Texts } from "../../reply/request.ts";
import type { Stage } from "../../stack/stage.ts";
import type { Exchange } from "../../store/cache.ts";
import { hashText } from "../../store/content.ts";
import type { Answer } from "../draft/distribute.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import type { Schedule } from "./schedule.ts";

const PROGRESS_MS = 200;
const STILL_CUT = "the token limit kept cutting the reply before its end; raise --max-tokens or split the stage";
const UNCLEAR_JOIN = "the token limit cut the reply, and it is not clear how its continuation joins on; " +
  "raise --max-tokens or split the stage";

/** Thrown where a replay would have to make a call. */
export const NO_STORED_REPLY = Symbol("no stored reply");

/** Where the cache keeps replies that ended in failure. */
export function failedKey(key: string): string {
  return hashText(`failed ${key}`);
}

interface ConversationOptions {
  step: Step;
  key: string;
  schedule: Schedule;
  /** Why the attempt before failed. */
  problem?: string;
  /** True to take the replies that were set aside, and make no call. */
  replay: boolean;
}

/** The calls for one request. Each reply is cached as it arrives, and a later run takes up where this one stopped. */
export class Conversation {
  /** Calls made in this run, and what they used. */
  calls = 0;
  spent: Usage = {};
  /** What every reply used, cached ones too. */
  usage: Usage = {};
  /** The model that last answered, if it said. */
  model?: string;
  readonly #project: Project;
  readonly #stage: Stage;
  readonly #keys: string[];
  readonly #replay: boolean;
  readonly #forced: boolean;
  readonly #schedule: Schedule;
  readonly #exchange: Exchange<unknown>;
  readonly #problem?: string;
  /** How many of the exchange's replies this run has taken. */
  #taken = 0;

  constructor(project: Project, { step, key, schedule, problem, replay }: ConversationOptions) {
    this.#project = project;
    this.#stage = step.stage;
    this.#problem = problem;
    this.#schedule = schedule;
    this.#replay = replay;
    this.#forced = step.forced;
    // A forced stage takes only the replies of its own run, and leaves them for ordinary builds too.
    this.#keys = step.forced ? [hashText(project.forced!.id + key), key] : [key];
    this.#exchange = project.cache.exchange(replay ? failedKey(key) : this.#keys[0]) ?? { replies: [] };
  }

  /** A whole reply, continued as often as the limit allows. `problem` says why it could not be completed. */
  async #ask(messages: ModelMessage[]): Promise<{ text: string; problem?: string }> {
    let reply = await this.#next(messages);
    let text = reply.text;
    // A reply that is cut before its first word spent its tokens on reasoning, and would do so again.
    for (let more = 0; reply.truncated && reply.text !== "" && more < LIMITS.continuations; more++) {
      reply = await this.#next(askToContinue(messages, text), true);
      const joined = joinContinuation(text, reply.text);
      if (joined === undefined) return { text, problem: UNCLEAR_JOIN };
      text = joined;
    }
    if (text.length > LIMITS.replyBytes) {
      for (const key of this.#keys) this.#project.cache.dropExchange(key);
      throw new VibecError(`${this.#stage.id}: the reply is larger than the limit of ${inMib(LIMITS.replyBytes)}`, {
        hint: "Split the stage, or set --max-tokens.",
      });
    }
    return { text, problem: reply.truncated ? STILL_CUT : undefined };
  }

  /** Sets the replies aside as failed. The next run tries them once more, and then asks anew. */
  setAside(): void {
    const { cache, options } = this.#project;
    // Offline there is no other answer to get, and the cache may be a recording.
    if (options.offline) return;
    cache.saveExchange(failedKey(this.#keys.at(-1)!), this.#stage.id, this.#exchange);
    for (const key of this.#keys) cache.dropExchange(key);
  }

  /** The files of a reply, with one more request if only its edits were at fault. */
  async askForFiles(
    messages: ModelMessage[],
    expected: Expected,
  ): Promise<Answer & { problem?: string; doubted?: Texts }> {
    const reply = await this.#ask(messages);
    const first = this.#read(reply, expected);
    if (first.ok || first.misfits.length === 0) return { reply: reply.text, ...first };

    const whole = await this.#ask(
      askForWhole(messages, { reply: reply.text, problem: first.problem, paths: first.misfits }),
    );
    const second = this.#read(whole, { ...expected, outputs: first.misfits, changesOnly: false });
    return {
      ...second,
      reply: `${reply.text}\n\n${whole.text}`,
      files: new Map([...first.files, ...second.files]),
      deleted: first.deleted,
    };
  }

  #read({ text, problem }: { text: string; problem?: string }, expected: Expected): Reading {
    if (problem) return { ok: false, problem, misfits: [], files: new Map(), deleted: [] };
    const reading = readReply(text, expected);
    if (reading.ok) {
      for (const warning of reading.warnings) this.#project.notify("warning", `${this.#stage.id}: ${warning}`);
    }
    return reading;
  }

  async #next(messages: ModelMessage[], continues = false): Promise<ModelReply> {
    const reply = this.#exchange.replies[this.#taken] ?? await this.#call(messages, continues);
    this.#taken++;
    this.usage = addUsage(this.usage, reply.usage);
    this.model = reply.model ?? this.model;
    return reply;
  }

  async #call(messages: ModelMessage[], continues: boolean): Promise<ModelReply> {
    const { options, ports, cache, emit, notify, signal } = this.#project;
    const { id: stage, settings } = this.#stage;
    if (this.#replay) throw NO_STORED_REPLY;
    if (options.offline) {
      const why = this.#problem
        ? `its cached reply failed (${this.#problem})`
        : this.#forced
        ? "--force goes past the cache"
        : "the cache has no reply for these inputs";
      throw new VibecError(`cannot build ${stage} offline: ${why}`, {
        hint: "Run without --offline to ask a model, or undo the change to the stage's inputs.",
      });
    }
    const model = settings.apiModel ?? options.apiModel;
    // Most first attempts have no sequel. A reply that was cut is often cut again, and a repair often needs another.
    const mayRepeat = continues || (this.#problem !== undefined && (settings.iterations ?? options.iterations) > 2);
    const count = (usage: Usage = {}, answerer = model): void => {
      this.calls++;
      this.spent = addUsage(this.spent, usage);
      emit({ type: "call-done", stage, model: answerer, usage });
    };
    emit({ type: "stage-progress", stage, phase: "queued", tokens: 0 });
    return await this.#schedule.whenJobIsFree(async () => {
      signal.throwIfAborted();
      cache.reserve();
      notify("debug", `request for ${stage}:\n${messages.map(({ content }) => content).join("\n\n")}`);
      emit({ type: "stage-progress", stage, phase: "waiting", tokens: 0 });
      const reply = await ports.ask({
        stage,
        model,
        messages,
        maxTokens: settings.maxTokens ?? options.maxTokens,
        temperature: options.temperature,
        signal,
        onText: this.#progress(),
        mayRepeat,
        onWaste: count,
      });
      this.#exchange.replies.push(reply);
      for (const key of this.#keys) cache.saveExchange(key, stage, this.#exchange);
      count(reply.usage, reply.model);
      notify("debug", `reply for ${stage}:\n${reply.text}`);
      return reply;
    });
  }

  #progress(): ModelRequest["onText"] {
    const track = trackFile();
    let [characters, lastTime, lastState] = [0, 0, ""];
    return (kind, text) => {
      characters += text.length;
      const [phase, file] = kind === "reply" ? ["writing", track(text)] as const : ["thinking"] as const;
      if (`${phase} ${file}` === lastState && Date.now() - lastTime < PROGRESS_MS) return;
      [lastTime, lastState] = [Date.now(), `${phase} ${file}`];
      const tokens = estimateTokens(characters);
      this.#project.emit({ type: "stage-progress", stage: this.#stage.id, phase, file, tokens });
    };
  }
}
