import { linkStatOf } from "../../base/disk.ts";
import type { Content } from "../../store/content.ts";
import { OutputWriter } from "../../store/output.ts";
import type { Plan } from "../plan/plan.ts";
import { Books } from "./stage_store.ts";
import type { HandEdit, Survey } from "./survey.ts";
import { Current } from "./working_tree.ts";

/** The output folder of a command that holds its lock. */
export class Workspace {
  readonly plan: Plan;
  readonly writer: OutputWriter;
  readonly books: Books;
  readonly current: Current;

  constructor(plan: Plan, { ours }: Survey) {
    this.plan = plan;
    this.writer = new OutputWriter(plan.project.folders, plan.project.journal);
    this.books = new Books(plan, this.writer);
    this.current = new Current(plan.project, this.writer, ours);
    // In a fresh clone only the ledger says that these are vibec's, and it is about to move on.
    const { journal } = plan.project;
    const places = [...ours].map(([path, { hash }]): [string, string] => [`current/${path}`, hash]);
    journal.noteAll(places.filter(([place, hash]) => !journal.hashes(place).includes(hash)));
  }

  /** From now on the edit counts as vibec's own file, which may be replaced. */
  claim({ place, path, content, storedIn }: HandEdit): void {
    this.plan.project.journal.note(place, content.hash);
    if (storedIn) return void storedIn.edited.delete(path);
    this.current.kept.delete(path);
    this.current.ours.set(path, content);
  }

  /** The base layer and what is stored for each stage, whatever is being tried. */
  storedTree(): Map<string, Content> {
    const tree = new Map(this.plan.project.base);
    for (const { stored } of this.plan.steps) stored?.files.forEach((content, path) => tree.set(path, content));
    return tree;
  }

  /** Runs `work`. However it ends, the folder is left at rest, with nothing in it that was only being tried. */
  async settleAfter<T>(work: () => Promise<T>): Promise<T> {
    const before = this.plan.steps.map(({ stored }) => stored);
    let result: T;
    try {
      this.#clearRemains();
      result = await work();
    } catch (error) {
      try {
        this.#settle(this.current.touched || this.plan.steps.some(({ stored }, i) => stored !== before[i]));
      } catch (second) {
        // The journal lets the next build finish this, and the first error is the one to report.
        this.plan.project.notify("debug", `could not tidy the output folder: ${second}`);
      }
      throw error;
    }
    this.#settle(true);
    return result;
  }

  /** What a killed build left could stand where a file is to go: a stage's stray files, and folders that it emptied. */
  #clearRemains(): void {
    const { project: { journal, folders }, layers } = this.plan;
    this.books.sweep();
    for (const path of journal.under("current/")) {
      if (!layers.get(path) && !linkStatOf(`${folders.output}/current/${path}`)) this.writer.remove(`current/${path}`);
    }
  }

  #settle(merge: boolean): void {
    const { journal, cache } = this.plan.project;
    const { ours, kept } = this.current;
    cache.release();
    this.books.flush();
    if (!merge) return;
    const tree = this.storedTree();
    this.current.show(tree);
    this.books.noteBootstrap();
    this.books.flush();
    this.books.sweep();
    const lastWritten = (path: string): string | undefined =>
      kept.has(path) ? journal.hashes(`current/${path}`).at(-1) ?? tree.get(path)?.hash : ours.get(path)!.hash;
    journal.reset(
      [...new Set([...ours.keys(), ...kept])].filter(lastWritten).map((
        path,
      ) => [`current/${path}`, lastWritten(path)!]),
    );
  }
}
