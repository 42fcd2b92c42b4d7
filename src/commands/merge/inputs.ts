import { hashIn } from "../../engine/plan/inputs.ts";
import type { Project } from "../../engine/plan/project.ts";
import { gitPaths, unmergedPaths } from "../../process/git.ts";
import { type Content, hashText, textOf } from "../../store/content.ts";
import { type Committed, readCommittedBase } from "../git/commits.ts";
import type { Pair } from "./records.ts";
import { findInHistory, type Sides } from "./sides.ts";

/** What the two sides' stages had read, as far as git knows. */
export class InputsOfSides {
  readonly #project: Project;
  readonly #sides: Sides;
  readonly #committed = new Map<string, Promise<Content | undefined>>();
  #dirty?: Promise<string[]>;

  constructor(project: Project, sides: Sides) {
    this.#project = project;
    this.#sides = sides;
  }

  /** The version of a file that has this hash. */
  async find(path: string, hash: string | undefined): Promise<Content | undefined> {
    if (hash === undefined) return undefined;
    const held = this.#project.cache.object(hash);
    if (held) return held;
    for (const side of Object.values(this.#sides)) {
      const content = await this.#file(side, path);
      if (content?.hash === hash) return content;
    }
    return await findInHistory(this.#project, path, hash);
  }

  /** False if a file that is no stage's has changed in a way that the stage's own side never built, or since the merge. */
  async wasBuilt(pair: Pair, path: string, isGenerated = false): Promise<boolean> {
    const sides = (["ours", "theirs"] as const).filter((name) => pair[name]);
    if (
      isGenerated ||
      sides.some((name) =>
        this.#sides[name].results.values().some(({ files, record }) => record !== pair[name]!.record && files.has(path))
      )
    ) return true;
    const { root, outputName, originals } = this.#project;
    this.#dirty ??= gitPaths(root, ["ls-files", "--modified", "--others", "--exclude-standard"])
      .then(async (paths) => [...new Set(paths).difference(new Set(await unmergedPaths(root)))]);
    const copies = [`${outputName}/bootstrap/${path}`, ...originals?.copyOf(path) ? [] : [path]];
    if ((await this.#dirty).some((dirty) => copies.includes(dirty))) return false;
    for (const name of sides) {
      if (hashIn(pair[name]!.record.inputs.context, path) !== (await this.#file(this.#sides[name], path))?.hash) {
        return false;
      }
    }
    // Git does not know an ignored file, so nothing says that the other side brought the change.
    return sides.length < 2 ||
      (await this.#file(this.#sides.ours, path) ?? await this.#file(this.#sides.theirs, path)) !== undefined;
  }

  /** Whether a plugin's present text, or its absence, is the merge's doing and no change that has yet to be built. */
  async wasPluginBuilt(pair: Pair, name: string, hash: string | undefined): Promise<boolean> {
    const { stack, dynamicPlugins } = pair.stage!;
    const { root } = this.#project;
    const file = `stacks/${stack}/plugins/${name}`;
    if ((await gitPaths(root, ["ls-files", "--modified", "--others", "--", file])).length > 0) return false;
    if (this.#sides.ours === this.#sides.theirs) {
      return [...this.#sides.ours.results].some(([id, { record }]) =>
        id.startsWith(`${stack}/`) && hashIn(record.inputs.plugins, name) === hash
      );
    }
    if (dynamicPlugins.includes(file)) return true;
    for (const side of (["ours", "theirs"] as const).filter((side) => pair[side])) {
      const text = textOf(await this.#file(this.#sides[side], file)).trimEnd();
      if (hashIn(pair[side]!.record.inputs.plugins, name) !== (text === "" ? undefined : hashText(text))) return false;
    }
    return true;
  }

  #file(side: Committed, path: string): Promise<Content | undefined> {
    const key = `${side.commit} ${path}`;
    if (!this.#committed.has(key)) {
      this.#committed.set(
        key,
        readCommittedBase(this.#project, side, { paths: [path], isBase: () => true }).then((files) => files.get(path)),
      );
    }
    return this.#committed.get(key)!;
  }
}
