import { readUtf8, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { TestOutcome, TestResult } from "../../contracts/ports.ts";
import { type Files, hashText } from "../../store/content.ts";
import { shown, treeName } from "../../store/folders.ts";
import type { TestRun } from "../../store/record.ts";
import { testCommandOf } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import type { BuildState } from "./build_state.ts";
import type { TestedTree } from "./working_tree.ts";

/** In place of the hash of a tree that passed. */
const REVISED = "revised";

/** What the ledger keeps of a hash. */
function short(hash: string): string {
  return hash.slice(0, 16);
}

export function testRunOf(command: string, { errorCode, tree, edited }: TestedTree): TestRun {
  return { command: short(hashText(command)), passed: errorCode === 0, tree: short(tree), edited: edited || undefined };
}

/** What the tests printed, as far as it is about failures. */
export function testOutputOf({ stdout, stderr, failures }: TestOutcome): string {
  return failures?.trimEnd() ?? [stdout, stderr].map((text) => text.trimEnd()).filter(Boolean).join("\n");
}

/** The end of what the tests printed, for an error's advice. */
export function lastLines(result: TestResult): string {
  return testOutputOf(result).split("\n").filter(Boolean).slice(-12).map((line) => `| ${line.slice(0, 200)}\n`).join(
    "",
  );
}

/**
 * The tests of the finished tree. They run for a command that has not passed, and for a tree that was put together
 * from stages which were never tested with one another.
 */
export class TreeTest {
  readonly #state: BuildState;
  /** Holds a hash of the tree that last passed on this machine. With no such file, the ledger says. */
  readonly #marker: string;
  #passed?: string;
  /** The run in which the last stage's tests passed in this build. */
  #seen?: TestedTree;

  constructor(state: BuildState) {
    this.#state = state;
    this.#marker = `${state.plan.project.folders.state}/tested`;
    this.#passed = readUtf8(this.#marker);
  }

  /** Call before changing any stage, so that the tests are still owed if the build is killed. */
  expectChanges(): void {
    if (this.#passed === undefined && this.#lastCommand()) this.#mark("none");
  }

  /** Call before committing a revision that was tested on less than the finished tree. */
  expectRepair(): void {
    if (this.#lastCommand()) this.#mark(REVISED);
  }

  /** Call once the finished tree, as it is stored now, has passed the last stage's tests. */
  passed(result: TestedTree): void {
    this.#seen = result;
    this.#mark(result.tree);
  }

  /** Runs what is owed. A failure that may be a revision's doing goes to `repair`; if that declines, it throws. */
  async run(repair: (result: TestOutcome) => Promise<boolean>): Promise<void> {
    const { plan, store, workingTree } = this.#state;
    const tested = plan.steps.filter((step) => step.state !== "skipped" && testCommandOf(plan.project, step.stage));
    if (tested.length === 0) return;
    const tree = this.#state.storedTree();
    const [stored, actual] = [tree, workingTree.withHandEdits(tree)].map((tree) => workingTree.fingerprint(tree));
    // Only the latest run counts, since an earlier one may have seen other files.
    const latest = (step: Step): TestRun | undefined => store.get(step)?.record.tests.at(-1);
    // Format 1 does not say which tree passed, and is believed.
    const known = this.#passed === undefined ? tested.flatMap((step) => latest(step)?.tree ?? []) : [this.#passed];
    const passed = known.length === 0
      ? stored
      : [actual, stored].find((hash) => known.some((other) => short(other) === short(hash)));
    // A part of the stack that was only handed a change may not work by itself.
    const exposed = plan.later.size + plan.removed.length > 0 &&
      plan.steps.some((step) => store.get(step)?.record.handedBack);
    if (exposed && !passed) this.expectRepair();
    let mark = passed ?? actual;
    for (const [command, steps] of Map.groupBy(tested, ({ stage }) => testCommandOf(plan.project, stage)!)) {
      const owed = steps.filter((step) => {
        const run = latest(step);
        return run?.command !== short(hashText(command)) || !run.passed ||
          (run.edited && actual === stored && run.tree !== short(stored));
      });
      const last = command === this.#lastCommand();
      if (owed.length === 0 && (!last || passed)) continue;
      const result = last && this.#seen?.tree === actual ? this.#seen : await testTree(this.#state, tree, command);
      if (last) mark = result.tree;
      if (result.errorCode !== 0 && this.#passed === REVISED && await repair(result)) return await this.run(repair);
      for (const step of owed.length > 0 || result.errorCode === 0 ? owed : steps.slice(-1)) {
        store.noteTests(step, [testRunOf(command, result)]);
      }
      if (result.errorCode !== 0) {
        const advice =
          "Fix the prompts, the base layer or the test command. vibec --force --start N asks again from stage N.";
        throw treeFailure(plan.project, result, advice);
      }
    }
    this.#mark(mark);
  }

  /** The command that the whole tree answers to. */
  #lastCommand(): string | undefined {
    const { project, steps } = this.#state.plan;
    return steps.length > 0 ? testCommandOf(project, steps.at(-1)!.stage) : undefined;
  }

  #mark(tree: string): void {
    if (tree !== this.#passed) writeAtomically(this.#marker, tree);
    this.#passed = tree;
  }
}

export async function testTree({ plan, workingTree }: BuildState, tree: Files, command: string): Promise<TestedTree> {
  const stage = plan.steps.at(-1)!.stage.id;
  plan.project.emit({ type: "stage-progress", stage, phase: "testing", tokens: 0 });
  const result = await workingTree.test(tree, { stage, command });
  plan.project.emit({ type: "tree-tested", passed: result.errorCode === 0 });
  return result;
}

export function treeFailure({ folders }: Project, result: TestResult, advice: string): VibecError {
  const log = `${folders.root}/.vibec/failed/test.log`;
  writeAtomically(log, `${testOutputOf(result)}\n`);
  return new VibecError(`the tests failed on ${treeName(folders)} with exit code ${result.errorCode}`, {
    hint: `${lastLines(result)}The log is ${shown(folders, log)}. ${advice}`,
  });
}
