import type { Change } from "../../reply/request.ts";
import { type Files, hashesOf, hashText } from "../../store/content.ts";
import type { Layers } from "../../store/layers.ts";
import { type Result, sortedJson, type StageRecord } from "../../store/record.ts";
import type { BuildState } from "../output/build_state.ts";
import type { StageStore } from "../output/stage_store.ts";
import { type LoadedInputs, loadInputs, testCommandOf } from "../plan/inputs.ts";
import { layersOf, type Plan, type Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import { FORCED, marksLeft, whyStale } from "../plan/staleness.ts";
import { deletedBy, setLayer } from "../plan/stored.ts";

/** What a draft is made over: a build under way, or the plan of one that is only foreseen. */
export type Ground = Pick<BuildState, "plan" | "project" | "layers"> & { store: Pick<StageStore, "get"> };

/** The ground for drafts that are never committed. */
export function groundOf(plan: Plan): Ground {
  return { plan, project: plan.project, layers: layersOf(plan), store: { get: ({ stored }) => stored } };
}

/** A step as it stands in a draft. */
export interface Examined {
  /** Its `stored` is the draft's result, if there is one. */
  step: Step;
  inputs: LoadedInputs;
  /** Why it is stale; none if it is not. */
  reasons: string[];
}

/** A stage's new result, and how it came about. */
export interface Entry extends Result {
  step: Step;
  inputs: LoadedInputs;
  outcome: "built" | "rebased" | "restored";
  reasons: string[];
}

/** New results for some stages, which are tested and committed together or not at all. Their files are in the layers. */
export class Draft {
  readonly plan: Plan;
  readonly project: Project;
  readonly layers: Layers;
  /** The index of the step whose tree is tested. No later one is touched. */
  readonly to: number;
  /** The first step that may be stale. A repair can move it back. */
  from: number;
  /** What a revision is told beyond the changes to its stages' inputs. */
  readonly notes: Change[] = [];
  readonly #store: Ground["store"];
  readonly #entries = new Map<number, Entry>();

  constructor({ plan, project, layers, store }: Ground, { from, to }: { from: number; to: number }) {
    this.plan = plan;
    this.project = project;
    this.layers = layers;
    this.#store = store;
    this.from = from;
    this.to = to;
  }

  get removed(): Plan["removed"] {
    return this.plan.removed;
  }

  /** In build order. */
  get entries(): Entry[] {
    return [...this.#entries.values()].sort((a, b) => a.step.index - b.step.index);
  }

  has(index: number): boolean {
    return this.#entries.has(index);
  }

  /** The step with what is committed for it. */
  committed(index: number): Step {
    const step = this.plan.steps[index];
    return { ...step, stored: this.#store.get(step) };
  }

  /** The step with its result in this draft, or else with what is committed. */
  step(index: number): Step {
    const [step, entry] = [this.committed(index), this.#entries.get(index)];
    if (!entry) return step;
    const { record, files } = entry;
    return { ...step, stored: { id: step.stage.id, record, files, displaced: [], edited: new Map() } };
  }

  async examine(index: number): Promise<Examined> {
    const step = this.step(index);
    const inputs = await loadInputs(this.project, step.stage, { layers: this.layers, index });
    const reasons = step.state === "skipped" ? [] : whyStale(this, step, { inputs });
    const isRedone = step.stored?.files !== this.plan.steps[index].stored?.files;
    return { step, inputs, reasons: reasons.filter((reason) => !isRedone || reason !== FORCED) };
  }

  put(entry: Entry): void {
    const { index } = entry.step;
    const earlier = this.#entries.get(index);
    const outcome = earlier?.outcome === "built" ? "built" : entry.outcome;
    this.#entries.set(index, { ...entry, outcome, reasons: earlier?.reasons ?? entry.reasons });
    setLayer(this.layers, index, entry);
    // A later stage may be merged from this version.
    for (const content of entry.files.values()) this.project.cache.hold(content);
    this.from = Math.min(this.from, index);
  }

  /** Goes back to what `entries` gave earlier, or to nothing. */
  discard(entries: readonly Entry[] = []): void {
    for (const index of this.#entries.keys()) setLayer(this.layers, index, this.committed(index).stored);
    this.#entries.clear();
    for (const entry of entries) this.put(entry);
  }

  /** The draft's files that no later stage covers, and that are new or changed unless it has only one stage. */
  files(): Files {
    return new Map(this.entries.flatMap(({ step: { index }, files }) => {
      const old = this.#entries.size > 1 ? this.committed(index).stored?.files : undefined;
      return [...files].filter(([path, { hash }]) =>
        this.layers.writer(path, this.to + 1) === index && old?.get(path)?.hash !== hash
      );
    }));
  }

  /** The same for two drafts with the same files. */
  fingerprint(): string {
    return hashText(sortedJson(this.entries.map(({ record }) => record.outputs)));
  }
}

/** The record of a stage's new files, which keeps what still holds of its old one. */
export function nextRecord(
  draft: Draft,
  { step, inputs }: Examined,
  { files, ...rest }: { files: Files } & Partial<StageRecord>,
): StageRecord {
  const old = step.stored?.record;
  const edits = Object.entries(old?.handEdits ?? {}).filter(([path]) => files.has(path) && !step.forced);
  return {
    origin: "generated",
    ...old,
    inputs: inputs.hashes,
    outputs: hashesOf(files),
    deleted: deletedBy(step.stage),
    handEdits: edits.length > 0 ? Object.fromEntries(edits) : undefined,
    // With no run to follow them, the old runs would pass for those of the new files.
    tests: old && testCommandOf(draft.project, step.stage) ? old.tests : [],
    ...marksLeft(draft, step),
    ...rest,
  };
}
