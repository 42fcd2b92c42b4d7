import { linkStatOf } from "../../base/disk.ts";
import type { StageResult } from "../../contracts/events.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import type { Content } from "../../store/content.ts";
import { nameOf } from "../../store/folders.ts";
import type { Layers } from "../../store/layers.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { OutputWriter } from "../../store/output.ts";
import { lastTree, layersOf, type Plan } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import { treeOf } from "../plan/stored.ts";
import { TreeTest } from "./finished_tree.ts";
import { moveInPlace } from "./move_in_place.ts";
import { StageStore } from "./stage_store.ts";
import { type HandEdit, handEditError, obstacles, type Survey } from "./survey.ts";
import { WorkingTree } from "./working_tree.ts";

/** All that changes while a command holds the lock of the output folder. */
export class BuildState {
  readonly plan: Plan;
  readonly project: Project;
  /** The plan's layers, with the files of each stage that has got new ones, committed or not. */
  readonly layers: Layers;
  readonly writer: OutputWriter;
  readonly store: StageStore;
  readonly workingTree: WorkingTree;
  readonly treeTest: TreeTest;
  /** By index, what the build has done with a stage. */
  readonly results = new Map<number, StageResult>();
  /** True once a model's revision of the tree is committed. */
  hasRevised = false;

  constructor(plan: Plan, { ours }: Survey) {
    this.plan = plan;
    this.project = plan.project;
    this.layers = layersOf(plan);
    this.writer = new OutputWriter(plan.project.folders, plan.project.journal);
    this.store = new StageStore(plan, this.writer);
    this.workingTree = new WorkingTree(plan.project, this.writer, ours);
    this.treeTest = new TreeTest(this);
    // In a fresh clone only the ledger says that these are vibec's, and it is about to move on.
    const { journal, originals } = plan.project;
    const unknown: [place: string, hash: string][] = [];
    ours.forEach(({ hash }, path) => {
      if (journal.hasInTree(path, hash) || originals?.unstored.get(path)?.hash === hash) return;
      unknown.push([`current/${path}`, hash]);
    });
    journal.noteAll(unknown);
  }

  /** From now on the edit counts as vibec's own file, which may be replaced. */
  claim({ place, path, content, storedIn }: HandEdit): void {
    this.project.journal.note(place, content.hash);
    if (storedIn) return;
    this.workingTree.kept.delete(path);
    this.workingTree.ours.set(path, content);
  }

  /** The base layer and what is stored for each stage, whatever is being tried. */
  storedTree(): Map<string, Content> {
    if (!this.store.touched) return lastTree(this.plan);
    return treeOf(this.project.base, this.plan.steps.map((step) => this.store.get(step)));
  }

  /** Runs `work`. However it ends, the folder is left at rest, with nothing in it that was only being tried. */
  async settleAfter<T>(work: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      this.#clearRemains();
      result = await work();
    } catch (error) {
      try {
        this.#settle(
          this.workingTree.touched ||
            this.store.touched,
        );
      } catch (second) {
        // The journal lets the next build finish this, and the first error is the one to report.
        this.project.notify("debug", `could not tidy the output folder: ${second}`);
      }
      throw error;
    }
    this.#settle(true);
    return result;
  }

  /** What a killed build left could stand where a file is to go: a stage's stray files, and folders that it emptied. */
  #clearRemains(): void {
    const { journal, folders, ledger } = this.project;
    if (folders.inPlace && !ledger.originals) {
      moveInPlace(this.plan, this.writer);
      this.store.noteInPlace();
    }
    this.store.sweep();
    for (const path of journal.under("current/")) {
      if (this.workingTree.ours.has(path)) continue;
      if (!linkStatOf(`${folders.tree}/${path}`)) this.writer.remove(`current/${path}`);
    }
  }

  #settle(merge: boolean): void {
    const { journal, cache, originals } = this.project;
    const { ours, kept } = this.workingTree;
    cache.release();
    this.store.flush();
    if (!merge) return;
    const tree = this.storedTree();
    this.workingTree.show(tree);
    this.store.noteBootstrap();
    this.store.flush();
    this.store.sweep();
    const lastWritten = (path: string): string | undefined =>
      kept.has(path) ? journal.hashes(`current/${path}`).at(-1) ?? tree.get(path)?.hash : ours.get(path)!.hash;
    const written = [...ours.keys(), ...kept.difference(ours)].filter(lastWritten);
    const isWorthKeeping = originals ? this.#differsFromLedger(lastWritten) : () => true;
    const paths = written.filter(isWorthKeeping);
    if (!journal.holdsOnly(paths, (path) => lastWritten(path)!)) {
      journal.reset(paths.map((path) => [`current/${path}`, lastWritten(path)!]));
    }
    originals?.release(this.writer);
  }

  /**
   * In place, git moves the files and the ledger together, so a journal that repeated the ledger would only go out of
   * date. It is needed for what `--end` or `--stacks` leaves.
   */
  #differsFromLedger(lastWritten: (path: string) => string | undefined): (path: string) => boolean {
    const { ledger, options } = this.project;
    const recorded = recordedHashes(ledger, inBuildOrder(options.stacks));
    const originals = new Set(ledger.originals);
    return (path) => recorded.has(path) ? recorded.get(path)!.at(-1) !== lastWritten(path) : originals.has(path);
  }
}

/** The state of a build that is about to change stages. It throws if a hand edit is in the way. */
export function openBuild(plan: Plan, survey: Survey): BuildState {
  const { options, folders, notify } = plan.project;
  const inTheWay = obstacles(plan, survey);
  if (inTheWay.length > 0) throw handEditError(folders, inTheWay);

  const state = new BuildState(plan, survey);
  for (const edit of survey.edits) {
    const name = nameOf(folders, edit.place);
    if (options.discardEdits) {
      notify("info", `the hand edit in ${name} is kept as ${state.writer.backUp(edit.place, edit.content)}`);
    }
    if (options.discardEdits || edit.doubtful) state.claim(edit);
    else {
      state.workingTree.kept.add(edit.path);
      notify("warning", `${name} has a hand edit, which stays; record it with vibec adopt or vibec absorb`);
    }
  }
  return state;
}
