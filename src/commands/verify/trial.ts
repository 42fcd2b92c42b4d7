import { VibecError } from "../../base/errors.ts";
import { isTestFile } from "../../base/paths.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { Draft, type Examined } from "../../engine/draft/draft.ts";
import { failedNames, failingTests } from "../../engine/draft/failing_tests.ts";
import type { BuildState } from "../../engine/output/build_state.ts";
import { lastLines, testOutputOf } from "../../engine/output/finished_tree.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import { layersOf, type Plan, type Step } from "../../engine/plan/plan.ts";
import { setLayer } from "../../engine/plan/stored.ts";
import { isProtected } from "../../engine/run/checks.ts";
import { DraftTests } from "../../engine/run/draft_tests.ts";
import { AttemptsFailed } from "../../engine/run/failure.ts";
import { generate } from "../../engine/run/generate.ts";
import type { Schedule } from "../../engine/run/schedule.ts";
import { type Files, textOf } from "../../store/content.ts";
import type { Result } from "../../store/record.ts";
import { addRequirements } from "./fix.ts";

/** Whether a stage's prompt is enough. */
export interface Verdict {
  stage: string;
  /** Null if the tests cannot tell, and nothing was asked. */
  holds: boolean | null;
  /** Why it does not hold, or was not judged. */
  problem?: string;
  /** The names of the tests that failed, as far as their output gives them. */
  failing: string[];
  /** What the failing tests printed. */
  output?: string;
  /** What `--fix` added to the prompt. */
  added?: string;
}

/** A repair would show the model the tests, and so tell it what the prompt does not. */
class FormatOnly extends DraftTests {
  override run(): Promise<undefined> {
    return Promise.resolve(undefined);
  }
}

/** Judges stages in a copy whose layers begin as the project's own. A stage that holds keeps its new files for later ones. */
export class Trial {
  readonly #state: BuildState;
  readonly #own: Plan;
  /** By the index of its last stage, how the project's own tree does. */
  readonly #baselines = new Map<number, TestOutcome | undefined>();
  /** By index, the new files of the stages that hold. */
  readonly #held = new Map<number, Result>();

  constructor(state: BuildState, own: Plan) {
    this.#state = state;
    this.#own = own;
  }

  async requireTestsToPass(): Promise<void> {
    const result = await this.#baseline(this.#own.steps.length - 1);
    if (!result?.errorCode) return;
    throw new VibecError("cannot verify: the tests fail on a copy of the code as it is", {
      hint: `${lastLines(result)}Make them pass first. The copy has no .env and no git history.`,
    });
  }

  /** `keep` turns fixing on, and is given the prompt's new file. */
  async judge(
    step: Step,
    { schedule, keep }: { schedule: Schedule; keep?: (bytes: Uint8Array) => void },
  ): Promise<Verdict> {
    const { stage, index } = step;
    const code = new Map(this.#own.steps[index].stored!.files.entries().filter(([path]) => !this.#isTest(path)));
    const { layers, steps } = this.#own;
    // In a tree where later stages have replaced its files, any code would pass.
    const shownAt = (last: number): string[] =>
      [...code.keys()].filter((path) => layers.writer(path, last + 1) === index);
    const lastWhole = steps.findLastIndex((_, last) => shownAt(last).length === code.size);
    if (lastWhole < steps.length - 1) await schedule.earlierCommitted();
    // The finished tree mixes this stage's new files with later stages' versions of the others, so it is a last resort.
    let last: number | undefined;
    for (const end of [lastWhole, steps.length - 1]) {
      if (shownAt(end).length > 0) last ??= (await this.#baseline(end))?.errorCode === 0 ? end : undefined;
    }
    if (last === undefined) {
      await schedule.earlierCommitted();
      const problem = code.size === 0
        ? "it writes no code, only tests or deletions"
        : "no passing tests reach its version of its files";
      return { stage: stage.id, holds: null, problem, failing: [] };
    }

    await schedule.inputsFinal();
    const task = { code, last, schedule };
    let { files, ...verdict } = await this.#attempt(step, task);
    if (verdict.holds || !keep || !files) return verdict;
    const { added, file } = await addRequirements(this.#state.project, stage, {
      code,
      files,
      output: verdict.output!,
      root: this.#own.project.root,
    });
    keep(file.bytes);
    ({ files, ...verdict } = await this.#attempt(step, task));
    return { ...verdict, added };
  }

  async #attempt(
    step: Step,
    { code, last, schedule }: { code: Files; last: number; schedule: Schedule },
  ): Promise<Verdict & { files?: Files }> {
    const state = this.#state;
    const { stage: { id: stage }, index } = step;
    const stored = this.#own.steps[index].stored!;
    const draft = new Draft(state, { from: index, to: index });
    const stale = withheld(await draft.examine(index), code, this.#own.project.base);
    state.project.emit({ type: "stage-start", stage, reasons: ["verifying"] });
    try {
      await generate(draft, { start: { stale }, schedule, tests: new FormatOnly(state, draft, { stage, schedule }) });
    } catch (error) {
      if (!(error instanceof AttemptsFailed)) throw error;
      setLayer(state.layers, index, stored);
      await schedule.earlierCommitted();
      return { stage, holds: false, problem: error.message, failing: [] };
    }

    const files = new Map(draft.entries[0].files.entries().filter(([path]) => !this.#isTest(path)));
    const tests = stored.files.entries().filter(([path]) => this.#isTest(path));
    setLayer(state.layers, index, stored);
    await schedule.earlierCommitted();
    // Later stages that are being asked for meanwhile count as they are stored.
    const tree = layersOf(this.#own);
    for (const [earlier, result] of this.#held) setLayer(tree, earlier, result);
    const result = { record: stored.record, files: new Map([...files, ...tests]) };
    setLayer(tree, index, result);
    const outcome = (await this.#test(tree.tree(last + 1), last))!;
    if (outcome.errorCode === 0) {
      this.#held.set(index, result);
      setLayer(state.layers, index, result);
      return { stage, holds: true, failing: [] };
    }
    const names = failedNames(outcome);
    const failing = names.length > 0 ? names : failingTests(draft, outcome).map(({ path }) => path);
    const problem = `the tests failed with exit code ${outcome.errorCode}`;
    return { stage, holds: false, problem, failing, output: testOutputOf(outcome), files };
  }

  async #baseline(last: number): Promise<TestOutcome | undefined> {
    if (!this.#baselines.has(last)) this.#baselines.set(last, await this.#test(this.#own.layers.tree(last + 1), last));
    return this.#baselines.get(last);
  }

  async #test(tree: Files, last: number): Promise<TestOutcome | undefined> {
    const { project, plan, workingTree } = this.#state;
    const { stage } = plan.steps[last];
    const command = testCommandOf(project, stage);
    return command === undefined ? undefined : await workingTree.test(tree, { stage: stage.id, command });
  }

  #isTest(path: string): boolean {
    return isTestFile(path) || isProtected(this.#state.project, path);
  }
}

/** The base layer may hold the very code that an imported stage is to write, and a folder or a plugin would show it. */
function withheld(stale: Examined, code: Files, base: Files): Examined {
  const own = new Map(code.entries().filter(([path, { hash }]) => base.get(path)?.hash === hash));
  const texts = [...own.values()].map((file) => textOf(file).trim()).filter(Boolean);
  const context = new Map(
    stale.inputs.context.entries().filter(([path, file]) => !file || own.get(path)?.hash !== file.hash),
  );
  const dynamicTexts = stale.inputs.dynamicTexts.map(({ name, text }) => (
    { name, text: texts.reduce((rest, code) => rest.replaceAll(code, "(withheld)"), text) }
  ));
  return { ...stale, inputs: { ...stale.inputs, context, dynamicTexts } };
}
