import { dirname } from "node:path";
import { kindOf } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import type { RunTests, TestOutcome } from "../../contracts/ports.ts";
import { quoteArgument } from "../../process/system.ts";
import { type Content, type Files, fingerprintOf, isSameFile, readContent } from "../../store/content.ts";
import { nameOf } from "../../store/folders.ts";
import type { OutputWriter } from "../../store/output.ts";
import type { Project } from "../plan/project.ts";
import { handEditError } from "./survey.ts";

/** Manifests and lock files, which package managers rewrite as they please. */
const PACKAGE_FILE =
  /(^|\/)(package\.json|npm-shrinkwrap\.json|go\.(mod|sum|work\.sum)|Package\.resolved|[^/]*[.-]lock(b|file|\.json|\.yaml)?)$/;

/** How a test command ended, and on what. */
export interface TestedTree extends TestOutcome {
  /** The fingerprint of the files that were there. */
  tree: string;
  /** True if hand edits made them differ from those that were to be tested. */
  edited: boolean;
}

/** The working tree during a build. It touches only files that differ, and never one that a person wrote. */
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

  constructor(project: Project, writer: OutputWriter, ours: Map<string, Content>) {
    this.#project = project;
    this.#writer = writer;
    this.ours = ours;
    this.atStart = new Set(ours.keys());
  }

  /** Makes the folder hold this tree. If a person changed one of the files meanwhile, it throws and changes none. */
  show(tree: Files): void {
    const { folders, base, originals } = this.#project;
    this.#noticeOriginals(tree.keys());
    const gone = [...this.ours.keys()].filter((path) => !tree.has(path) && !this.kept.has(path));
    const changed: [string, Content][] = [];
    tree.forEach((content, path) => {
      const lostMode = content.mode === undefined && this.#writer.lostMode(`current/${path}`, base.get(path)?.mode);
      if (!this.kept.has(path) && (lostMode || !isSameFile(this.ours.get(path), content))) {
        changed.push([path, content]);
      }
    });
    const edited = [...gone, ...changed.map(([path]) => path)].filter((path) =>
      !this.#mayReplace(path, tree.get(path))
    );
    for (const path of edited) this.kept.add(path);
    const source = edited.find((path) => originals?.unstored.has(path));
    if (source) {
      throw new VibecError(`${source} was changed during the build, which was about to replace it`, {
        hint: "It stays as you saved it. Run vibec again, to build on that version.",
      });
    }
    if (edited.length > 0) throw handEditError(folders, edited.map((path) => `current/${path}`));

    // A base file is read when first needed. Its copy is about to go, and the file may be saved before it is put back.
    for (const path of [...gone, ...changed.map(([path]) => path)]) void base.get(path)?.bytes;
    this.touched ||= gone.length + changed.length > 0;
    originals?.keep([...gone, ...changed.map(([path]) => path)], this.#writer);
    for (const path of gone) {
      try {
        this.#writer.remove(`current/${path}`);
      } finally {
        // The file may be gone though its folder could not be removed.
        if (kindOf(`${folders.tree}/${path}`) !== "file") this.ours.delete(path);
      }
    }
    for (const [path, content] of changed) {
      this.#refuseObstacle(path);
      this.#writer.write(`current/${path}`, content, base.get(path)?.mode);
      this.ours.set(path, content);
    }
  }

  /** In place, a stage that declares a folder may come to write over a person's file in it. */
  #noticeOriginals(paths: Iterable<string>): void {
    const { originals, stages } = this.#project;
    if (!originals) return;
    const unknown = [...paths].filter((path) => !this.ours.has(path) && !this.kept.has(path));
    // A declared file that was not there when the build began has been saved since, and is a hand edit.
    originals.notice(unknown.filter((path) => !stages.some(({ outputs }) => outputs.includes(path))));
    for (const path of unknown) {
      const original = originals.unstored.get(path) ?? originals.base.get(path);
      if (original && original.hash === this.#read(path)?.hash) this.ours.set(path, original);
    }
  }

  /** In place, an original that no stage covers is ordinary source, which is no part of a tree's identity. */
  fingerprint(tree: Files): string {
    const { originals, base, bootstrap } = this.#project;
    if (!originals) return fingerprintOf(tree);
    return fingerprintOf(new Map([...tree].filter(([path, file]) => bootstrap.has(path) || file !== base.get(path))));
  }

  /** The tree as the folder would hold it, with the hand edits that stay. */
  withHandEdits(tree: Files): Files {
    if (this.kept.size === 0) return tree;
    return new Map([
      ...tree,
      ...this.kept.values().flatMap((path) => this.#read(path) ? [[path, this.#read(path)!] as const] : []),
    ]);
  }

  /** Runs a test command on this tree, and says what it really ran on. */
  async test(tree: Files, run: { stage: string; command: string }): Promise<TestedTree> {
    this.show(tree);
    const found = this.#readAll();
    // A person may have saved a file since the build began.
    for (const [path, content] of found) {
      if (content && tree.has(path) && content.hash !== tree.get(path)!.hash) this.kept.add(path);
    }
    const tested = this.fingerprint(this.withHandEdits(tree));
    const result = await this.#run(run, found);
    return { ...result, tree: tested, edited: tested !== this.fingerprint(tree) };
  }

  /** Runs the formatter on some files of this tree, and returns them as it left them. */
  async format(
    tree: Files,
    paths: readonly string[],
    run: { stage: string; command: string },
  ): Promise<{ result: TestOutcome; files: Files }> {
    const { folders, journal, originals } = this.#project;
    this.show(tree);
    originals?.keep(paths, this.#writer);
    const files = new Map<string, Content>();
    const command = [
      run.command,
      ...paths.map((path) => quoteArgument(nameOf(folders, `current/${path}`).replace(/^-/, "./-"))),
    ].join(" ");
    const result = await this.#run({ ...run, command, formats: true }, this.#readAll(), () => {
      for (const path of paths) {
        const content = this.#read(path);
        if (!content) continue;
        journal.note(`current/${path}`, content.hash);
        this.ours.set(path, content);
        files.set(path, content);
      }
    });
    return { result, files };
  }

  /** What is on disk where builds have written or may write. An original that is untouched is still its author's. */
  #readAll(): Map<string, Content | undefined> {
    const { stages, originals } = this.#project;
    const declared = stages.flatMap(({ outputs }) => outputs.filter((path) => !path.endsWith("/")));
    const paths = [...new Set([...this.ours.keys(), ...declared])].filter((path) => !originals?.unstored.has(path));
    return new Map(paths.map((path) => [path, this.#read(path)]));
  }

  /** `before` is what was on disk. `take` may claim files that the command changed. */
  async #run(
    run: Omit<Parameters<RunTests>[0], "signal">,
    before: Map<string, Content | undefined>,
    take?: () => void,
  ): Promise<TestOutcome> {
    const { ports, signal } = this.#project;
    const intact = [...before].filter(([path, found]) =>
      !this.kept.has(path) && found?.hash === this.ours.get(path)?.hash
    );
    try {
      return await ports.runTests({ ...run, signal });
    } finally {
      take?.();
      for (const [path] of intact) this.#reclaim(path);
    }
  }

  /**
   * A formatter or a package manager in the test command changes files, which must not pass for hand edits and stop
   * every later build. A person may have saved one meanwhile, so each version is kept before `show` replaces it: in
   * the cache, and as a backup too if it is new and is no package manager's file.
   */
  #reclaim(path: string): void {
    const { cache, journal, options, notify } = this.#project;
    const found = this.#read(path);
    if (found?.hash === this.ours.get(path)?.hash) return;
    this.touched = true;
    if (!found) return void this.ours.delete(path);
    if (cache.object(found.hash) || PACKAGE_FILE.test(path)) {
      notify("debug", `the tests rewrote ${path} as ${found.hash}`);
    } else this.#backUp(path, found, "while the tests ran");
    if (options.offline) cache.hold(found);
    else cache.saveObject(found);
    journal.note(`current/${path}`, found.hash);
    this.ours.set(path, found);
  }

  #mayReplace(path: string, next: Content | undefined): boolean {
    const found = this.#read(path);
    if (!found || found.hash === this.ours.get(path)?.hash || found.hash === next?.hash) return true;
    const { options, originals } = this.#project;
    // To change ordinary source is no hand edit, and the next build starts from it.
    if (!options.discardEdits || originals?.unstored.has(path)) return false;
    this.#backUp(path, found, "during the build");
    return true;
  }

  #backUp(path: string, content: Content, when: string): void {
    const { folders, notify } = this.#project;
    const copy = this.#writer.backUp(`current/${path}`, content);
    notify("warning", `${nameOf(folders, `current/${path}`)} was changed ${when}; that version is kept as ${copy}`);
  }

  #read(path: string): Content | undefined {
    return readContent(`${this.#project.folders.tree}/${path}`, this.ours.get(path));
  }

  #refuseObstacle(path: string): void {
    const { folders } = this.#project;
    for (let place = path; place !== "."; place = dirname(place)) {
      const kind = kindOf(`${folders.tree}/${place}`);
      if (kind === undefined) continue;
      if ((kind === "file") === (place === path)) return;
      throw new VibecError(`cannot write ${path}: the ${kind} ${nameOf(folders, `current/${place}`)} is in the way`, {
        hint: "vibec did not write it, and so does not remove it. Move it away, then run this again.",
      });
    }
  }
}
