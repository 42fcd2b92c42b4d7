import type { TestOutcome } from "../../contracts/ports.ts";
import { withText } from "../../store/text/rewrite.ts";
import type { Answer } from "../draft/distribute.ts";
import type { Draft } from "../draft/draft.ts";
import type { BuildState } from "../output/build_state.ts";
import { lastLines, treeFailure } from "../output/finished_tree.ts";
import type { TestedTree } from "../output/working_tree.ts";
import { testCommandOf } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import { type Question, textsOf } from "../question/question.ts";
import { refuseHandEdits, refuseMissingScript, refuseOverwrite } from "./guards.ts";
import type { Schedule } from "./schedule.ts";

/** Formats and tests a draft's files in the working tree, and remembers the runs for the records. */
export class DraftTests {
  readonly #state: BuildState;
  readonly #draft: Draft;
  readonly #stage: string;
  readonly #schedule: Schedule;
  readonly #runs = new Map<string, TestedTree[]>();

  /** `stage` is the one that progress is shown for. */
  constructor(state: BuildState, draft: Draft, { stage, schedule }: { stage: string; schedule: Schedule }) {
    this.#state = state;
    this.#draft = draft;
    this.#stage = stage;
    this.#schedule = schedule;
  }

  /** Runs each command that the tree's last stage or a changed one has, up to the first that fails. Undefined if none has one. */
  async run(): Promise<TestOutcome | undefined> {
    const [state, draft, stage] = [this.#state, this.#draft, this.#stage];
    const { project, layers, workingTree } = state;
    for (const { step, files } of draft.entries) refuseOverwrite(state, step, [...files.keys()]);
    const steps = [draft.step(draft.to), ...draft.entries.map(({ step }) => step)];
    let result: TestedTree | undefined;
    for (const command of new Set(steps.flatMap(({ stage }) => testCommandOf(project, stage) ?? []))) {
      project.emit({ type: "stage-progress", stage, phase: "queued", tokens: 0 });
      await this.#schedule.earlierCommitted();
      project.emit({ type: "stage-progress", stage, phase: "testing", tokens: 0 });
      refuseHandEdits(state, draft);
      result = await workingTree.test(layers.tree(draft.to + 1), { stage, command });
      this.#runs.set(command, [...this.#runs.get(command) ?? [], result]);
      if (result.errorCode === 0) continue;
      refuseMissingScript(project, { stage, command, result });
      break;
    }
    return result;
  }

  /** Like `run`, where there is no repair to be had. */
  async mustPass(advice: string): Promise<void> {
    const result = await this.run();
    if (result?.errorCode) throw treeFailure(this.#state.project, result, advice);
  }

  /** The answer with these of its files formatted, or why the formatter refuses them. */
  async format({ members, versionOf }: Question, answer: Answer, changed: readonly string[]): Promise<Answer | string> {
    const { project, layers, workingTree } = this.#state;
    const command = project.options.formatCmd?.trim();
    const paths = changed.filter((path) => answer.files.has(path) && !workingTree.kept.has(path));
    if (!command || paths.length === 0) return answer;
    await this.#schedule.earlierCommitted();
    refuseOverwrite(this.#state, members[0], paths);
    const tree = layers.tree(members.at(-1)!.index + 1);
    for (const path of paths) tree.set(path, withText(versionOf(path), answer.files.get(path)!));
    const { result, files } = await workingTree.format(tree, paths, { stage: this.#stage, command });
    if (result.errorCode !== 0) {
      return `the formatter failed with exit code ${result.errorCode}:\n${lastLines(result).trimEnd()}`;
    }
    return { ...answer, files: new Map([...answer.files, ...textsOf(files)]) };
  }

  runsOf({ stage }: Step): TestedTree[] {
    return this.#runs.get(testCommandOf(this.#state.project, stage) ?? "") ?? [];
  }
}
