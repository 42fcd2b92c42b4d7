import type { TestOutcome } from "../../contracts/ports.ts";
import type { TestRun } from "../../store/record.ts";
import type { Draft } from "../draft/draft.ts";
import type { BuildState } from "../output/build_state.ts";
import { testRunOf } from "../output/finished_tree.ts";
import { testCommandOf } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import { refuseHandEdits, refuseOverwrite } from "./guards.ts";
import type { Schedule } from "./schedule.ts";

/** Tests a draft's tree, and remembers the runs for the records. */
export class DraftTests {
  readonly #state: BuildState;
  readonly #draft: Draft;
  readonly #stage: string;
  readonly #schedule: Schedule;
  readonly #runs = new Map<string, TestRun[]>();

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
    let result: TestOutcome | undefined;
    for (const command of new Set(steps.flatMap(({ stage }) => testCommandOf(project, stage) ?? []))) {
      project.emit({ type: "stage-progress", stage, phase: "queued", tokens: 0 });
      await this.#schedule.earlierCommitted();
      project.emit({ type: "stage-progress", stage, phase: "testing", tokens: 0 });
      refuseHandEdits(state, draft);
      result = await workingTree.test(layers.tree(draft.to + 1), { stage, command });
      this.#runs.set(command, [...this.#runs.get(command) ?? [], testRunOf(command, result)]);
      if (result.errorCode !== 0) break;
    }
    return result;
  }

  runsOf({ stage }: Step): TestRun[] {
    return this.#runs.get(testCommandOf(this.#state.project, stage) ?? "") ?? [];
  }
}
