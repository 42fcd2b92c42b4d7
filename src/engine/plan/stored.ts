import { kindOf, walk } from "../../base/disk.ts";
import { isDeclared, isPrivate, outputProblem } from "../../base/paths.ts";
import type { Stage } from "../../stack/stage.ts";
import { type Content, type Files, readContent } from "../../store/content.ts";
import { fileAt, type Folders, plainName } from "../../store/folders.ts";
import { Layers } from "../../store/layers.ts";
import type { Result, StageRecord } from "../../store/record.ts";
import type { Project } from "./project.ts";

/** A stage's record, and what became of its files in `output/stacks`. */
export interface Stored {
  /** Where it is stored, which for a renamed prompt is not the stage's id. */
  readonly id: string;
  readonly record: StageRecord;
  /** The files as recorded. One that is not in its place is taken from wherever a copy is. */
  readonly files: ReadonlyMap<string, Content>;
  /** The recorded files that are not in their place as recorded. */
  readonly displaced: readonly string[];
  /** Those of them that a person changed, as they are now. */
  readonly edited: ReadonlyMap<string, Content>;
}

export function isWhole({ record, files }: Stored): boolean {
  return files.size === Object.keys(record.outputs).length;
}

/** A project that has just turned to building in place still has its files where they were. */
function readCopy(folders: Folders, place: string): Content | undefined {
  return readContent(fileAt(folders, place)) ??
    (folders.inPlace ? readContent(`${folders.output}/${place}`) : undefined);
}

/** `newId` is that of a renamed prompt, whose folder may have been renamed with it. */
export function readStored({ folders, journal, cache, ledger }: Project, id: string, newId: string = id): Stored {
  const record = ledger.stages.get(id)!;
  const [files, edited] = [new Map<string, Content>(), new Map<string, Content>()];
  const displaced: string[] = [];
  for (const [path, hash] of Object.entries(record.outputs)) {
    let content = readCopy(folders, `stacks/${id}/${path}`);
    if (content?.hash !== hash) {
      displaced.push(path);
      if (content && !journal.hashes(`stacks/${id}/${path}`).includes(content.hash)) edited.set(path, content);
      content = cache.object(hash) ?? [`stacks/${newId}`, "current"]
        .map((folder) => readCopy(folders, `${folder}/${path}`)).find((copy) => copy?.hash === hash);
    }
    if (!content) continue;
    files.set(path, content);
    // A later stage rebases from this version, perhaps before the commit that would put it in the cache.
    cache.hold(content);
  }
  return { id, record, files, displaced, edited };
}

/**
 * The files in a stage's folder that no record and no killed build accounts for. The earlier vibec kept every file of
 * a reply, so one that is not declared counts too if it was merged into `output/current`.
 */
export function readUnrecorded({ folders, journal }: Project, stage: Stage): Map<string, Content> {
  const folder = `${folders.output}/stacks/${stage.id}`;
  const files = new Map<string, Content>();
  if (!kindOf(folder)) return files;
  for (const name of walk(folder, (path) => isForeign(path) && !stage.outputs.some((o) => o.startsWith(path)))) {
    const path = plainName(folders, name);
    const counts = isDeclared(path, stage.outputs) || kindOf(`${folders.output}/current/${path}`) === "file";
    const content = counts && !outputProblem(path) && readContent(`${folder}/${name}`);
    if (content && !journal.hashes(`stacks/${stage.id}/${path}`).includes(content.hash)) files.set(path, content);
  }
  return files;
}

/** Whether a file or folder is one that people and their tools put beside generated files. */
export function isForeign(path: string): boolean {
  return isPrivate(path) || /(^|\/)(node_modules|\.DS_Store)$/.test(path);
}

/** The first declared output that these files do not provide. */
export function missingOutput(stage: Stage, files: ReadonlyMap<string, unknown>): string | undefined {
  return stage.outputs.find((output) =>
    output.endsWith("/") ? !files.keys().some((path) => path.startsWith(output)) : !files.has(output)
  );
}

/** Makes a result, or nothing, the layer at this index. */
export function setLayer(layers: Layers, index: number, result: Result | undefined): void {
  layers.set(index, result?.files ?? new Map(), result?.record.deleted);
}

/** The tree that these results make, in their order. */
export function treeOf(base: Files, results: readonly (Result | undefined)[]): Map<string, Content> {
  const layers = new Layers(base);
  results.forEach((result, index) => setLayer(layers, index, result));
  return layers.tree();
}

/** What a stage's record is to say that it deletes. */
export function deletedBy({ deletes }: Stage): string[] | undefined {
  return deletes.length > 0 ? deletes : undefined;
}
