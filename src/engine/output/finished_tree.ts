import { readUtf8, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { TestResult } from "../../contracts/ports.ts";
import { type Files, hashText } from "../../store/content.ts";
import { shown } from "../../store/folders.ts";
import type { TestRun } from "../../store/record.ts";
import { testCommandOf } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import type { BuildState } from "./build_state.ts";

const PASSED: TestResult = { errorCode: 0, stdout: "", stderr: "" };

export function testRunOf(command: string, { errorCode }: TestResult): TestRun {
  return { command: hashText(command).slice(0, 16), passed: errorCode === 0 };
}

export function testOutputOf({ stdout, stderr }: TestResult): string {
  return [stdout, stderr].map((text) => text.trimEnd()).filter(Boolean).join("\n");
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
  /** Holds a hash of the tree that last passed on this machine. With no such file, the ledger is believed. */
  readonly #marker: string;
  #passed?: string;
  /** True if the last stage's tests passed in this run. */
  #seen = false;

  constructor(state: BuildState) {
    this.#state = state;
    this.#marker = `${state.plan.project.folders.state}/tested`;
    this.#passed = readUtf8(this.#marker);
  }

  /** Call before changing any stage, so that the tests are still owed if the build is killed. */
  expectChanges(): void {
    if (this.#passed === undefined && this.#lastCommand()) this.#mark("none");
  }

  /** The last stage's own tests saw the finished tree. */
  passedBy({ index }: Step): void {
    const { plan } = this.#state;
    this.#seen = index === plan.steps.length - 1;
    if (this.#seen) this.#mark(fingerprint(this.#state.storedTree()));
  }

  /** Runs what is owed, and throws if it fails. */
  async run(): Promise<void> {
    const { plan, store } = this.#state;
    const tested = plan.steps.filter((step) => step.state !== "skipped" && testCommandOf(plan.project, step.stage));
    if (tested.length === 0) return;
    const tree = this.#state.storedTree();
    const now = fingerprint(tree);
    for (const [command, steps] of Map.groupBy(tested, ({ stage }) => testCommandOf(plan.project, stage)!)) {
      // Only the latest run counts, since an earlier one may have seen other files.
      const pass = testRunOf(command, PASSED);
      const owed = steps.filter((step) => {
        const run = store.get(step)?.record.tests.at(-1);
        return run?.command !== pass.command || !run.passed;
      });
      const last = command === this.#lastCommand();
      if (owed.length === 0 && (!last || (this.#passed ?? now) === now)) continue;
      const result = last && this.#seen ? PASSED : await testTree(this.#state, tree, command);
      for (const step of owed.length > 0 || result.errorCode === 0 ? owed : steps.slice(-1)) {
        store.noteTests(step, [testRunOf(command, result)]);
      }
      if (result.errorCode !== 0) {
        const advice =
          "Fix the prompts, the base layer or the test command. vibec --force --start N asks again from stage N.";
        throw treeFailure(plan.project, result, advice);
      }
    }
    this.#mark(now);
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

export async function testTree({ plan, workingTree }: BuildState, tree: Files, command: string): Promise<TestResult> {
  const stage = plan.steps.at(-1)!.stage.id;
  plan.project.emit({ type: "stage-progress", stage, phase: "testing", tokens: 0 });
  const result = await workingTree.test(tree, { stage, command });
  plan.project.emit({ type: "tree-tested", passed: result.errorCode === 0 });
  return result;
}

export function treeFailure({ folders, outputName }: Project, result: TestResult, advice: string): VibecError {
  const log = `${folders.root}/.vibec/failed/test.log`;
  writeAtomically(log, `${testOutputOf(result)}\n`);
  return new VibecError(`the tests failed on ${outputName}/current with exit code ${result.errorCode}`, {
    hint: `${lastLines(result)}The log is ${shown(folders, log)}. ${advice}`,
  });
}

function fingerprint(tree: Files): string {
  return hashText([...tree].map(([path, { hash }]) => `${hash} ${path}`).sort().join("\n"));
}
