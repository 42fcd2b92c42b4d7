import { dirname } from "node:path";
import { kindOf } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { type Content, type Files, isSameFile, readContent } from "../../store/content.ts";
import type { OutputWriter } from "../../store/output.ts";
import type { Project } from "../plan/project.ts";
import { handEditError } from "./survey.ts";

/** `output/current` during a build. It touches only files that differ, and never one that a person wrote. */
export class WorkingTree {
  /** True once a file was written or removed. */
  touched = false;
  /** The hand edits that stay where they are. */
  readonly kept = new Set<string>();
  /** The files that builds wrote. */
  readonly ours: Map<string, Content>;
  /** Their paths when the build began. */
  readonly atStart: ReadonlySet<string>;
  readonly #project: Project;
  readonly #writer: OutputWriter;
  /** The versions that tests wrote and that have a backup, as hash and path. */
  readonly #backedUp = new Set<string>();

  constructor(project: Project, writer: OutputWriter, ours: Map<string, Content>) {
    this.#project = project;
    this.#writer = writer;
    this.ours = ours;
    this.atStart = new Set(ours.keys());
  }

  /** Makes the folder hold this tree. If a person changed one of the files meanwhile, it throws and changes none. */
  show(tree: Files): void {
    const gone = [...this.ours.keys()].filter((path) => !tree.has(path) && !this.kept.has(path));
    const changed = [...tree].filter(([path, content]) =>
      !this.kept.has(path) && !isSameFile(this.ours.get(path), content)
    );
    const edited = [...gone, ...changed.map(([path]) => path)].filter((path) =>
      !this.#mayReplace(path, tree.get(path))
    );
    for (const path of edited) this.kept.add(path);
    if (edited.length > 0) throw handEditError(this.#project.outputName, edited.map((path) => `current/${path}`));

    for (const path of gone) {
      this.touched = true;
      this.#writer.remove(`current/${path}`);
      this.ours.delete(path);
    }
    for (const [path, content] of changed) {
      this.touched = true;
      this.#refuseObstacle(path);
      this.#writer.write(`current/${path}`, content);
      this.ours.set(path, content);
    }
  }

  /** Runs a test command on this tree. */
  async test(tree: Files, run: { stage: string; command: string }): Promise<TestOutcome> {
    const { stages, ports, signal } = this.#project;
    this.show(tree);
    const declared = stages.flatMap(({ outputs }) => outputs.filter((path) => !path.endsWith("/")));
    const intact = [...new Set([...this.ours.keys(), ...declared])]
      .filter((path) => !this.kept.has(path) && this.#read(path)?.hash === this.ours.get(path)?.hash);
    try {
      return await ports.runTests({ ...run, signal });
    } finally {
      for (const path of intact) this.#reclaim(path);
    }
  }

  /**
   * A formatter or a package manager in the test command changes files, which must not pass for hand edits and stop
   * every later build. A person may have saved one meanwhile, so each gets a backup before `show` replaces it.
   */
  #reclaim(path: string): void {
    const found = this.#read(path);
    if (found?.hash === this.ours.get(path)?.hash) return;
    this.touched = true;
    if (!found) return void this.ours.delete(path);
    if (!this.#backedUp.has(found.hash + path)) this.#backUp(path, found, "while the tests ran");
    this.#backedUp.add(found.hash + path);
    this.#project.journal.note(`current/${path}`, found.hash);
    this.ours.set(path, found);
  }

  #mayReplace(path: string, next: Content | undefined): boolean {
    const found = this.#read(path);
    if (!found || found.hash === this.ours.get(path)?.hash || found.hash === next?.hash) return true;
    if (this.#project.options.discardEdits) this.#backUp(path, found, "during the build");
    return this.#project.options.discardEdits;
  }

  #backUp(path: string, content: Content, when: string): void {
    const { outputName, notify } = this.#project;
    const copy = this.#writer.backUp(`current/${path}`, content);
    notify("warning", `${outputName}/current/${path} was changed ${when}; that version is kept as ${copy}`);
  }

  #read(path: string): Content | undefined {
    return readContent(`${this.#project.folders.output}/current/${path}`, this.ours.get(path));
  }

  #refuseObstacle(path: string): void {
    const { folders, outputName } = this.#project;
    for (let place = path; place !== "."; place = dirname(place)) {
      const kind = kindOf(`${folders.output}/current/${place}`);
      if (kind === undefined) continue;
      if ((kind === "file") === (place === path)) return;
      throw new VibecError(`cannot write ${path}: the ${kind} ${outputName}/current/${place} is in the way`, {
        hint: "vibec did not write it, and so does not remove it. Move it away, then run this again.",
      });
    }
  }
}
