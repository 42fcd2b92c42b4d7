import { VibecError } from "../errors.ts";
import { type Content, type Files, readContent, sameBytes } from "../store/content.ts";
import { kindOf, parentOf, statOf } from "../store/disk.ts";
import type { OutputWriter } from "../store/output.ts";
import { handEditError } from "./hand_edits.ts";
import type { TestResult } from "./ports.ts";
import type { Project } from "./project.ts";

/** File times come from a coarser clock than `Date.now`. */
const CLOCK_SLACK_MS = 20;

/** `output/current` during a build. It touches only files that differ, and never one that a person wrote. */
export class Current {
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
  readonly #testTimes: [start: number, end: number][] = [];

  constructor(project: Project, writer: OutputWriter, ours: Map<string, Content>) {
    this.#project = project;
    this.#writer = writer;
    this.ours = ours;
    this.atStart = new Set(ours.keys());
  }

  /** Makes the folder hold this tree. If a person changed one of the files meanwhile, it throws and changes none. */
  show(tree: Files): void {
    const gone = [...this.ours.keys()].filter((path) => !tree.has(path) && !this.kept.has(path));
    const changed = [...tree].filter(([path, content]) => !this.kept.has(path) && !same(this.ours.get(path), content));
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
  async test(tree: Files, run: { stage: string; command: string }): Promise<TestResult> {
    this.show(tree);
    const times: [number, number] = [Date.now() - CLOCK_SLACK_MS, Infinity];
    this.#testTimes.push(times);
    try {
      return await this.#project.ports.runTests({ ...run, signal: this.#project.signal });
    } finally {
      times[1] = Date.now();
    }
  }

  #mayReplace(path: string, next: Content | undefined): boolean {
    const { folders, options, outputName, notify } = this.#project;
    const file = `${folders.output}/current/${path}`;
    const expected = this.ours.get(path);
    const found = readContent(file, expected);
    if (!found || found.hash === expected?.hash || found.hash === next?.hash) return true;
    // A formatter or a package manager in the test command changes files too, and must not stop every build.
    const time = statOf(file)?.mtime?.getTime() ?? 0;
    const byTests = this.#testTimes.some(([start, end]) => start <= time && time <= end);
    if (!byTests && !options.discardEdits) return false;
    const copy = this.#writer.backUp(`current/${path}`, found);
    const when = byTests ? "while the tests ran" : "during the build";
    notify("warning", `${outputName}/current/${path} was changed ${when}; that version is kept as ${copy}`);
    return true;
  }

  #refuseObstacle(path: string): void {
    const { folders, outputName } = this.#project;
    for (let place = path; place !== ""; place = parentOf(place)) {
      const kind = kindOf(`${folders.output}/current/${place}`);
      if (kind === undefined) continue;
      if ((kind === "file") === (place === path)) return;
      throw new VibecError(`cannot write ${path}: the ${kind} ${outputName}/current/${place} is in the way`, {
        hint: "vibec did not write it, and so does not remove it. Move it away, then run this again.",
      });
    }
  }
}

function same(found: Content | undefined, wanted: Content): boolean {
  if (found === wanted) return true;
  if (found?.hash !== wanted.hash) return false;
  return wanted.mode === undefined || (found.mode === wanted.mode && sameBytes(found.bytes, wanted.bytes));
}
