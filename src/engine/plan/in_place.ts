import { kindOf } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { isCovered } from "../../base/paths.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import { type Files, readContent } from "../../store/content.ts";
import { findContextFiles } from "../../store/project/context_files.ts";
import { realProjectPath } from "../../store/project/project_files.ts";
import { reservedFor } from "../../store/folders.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { Originals } from "../../store/project/originals.ts";
import { modeOf, refuseLinks } from "../../store/output.ts";
import type { Project, Sources } from "./project.ts";

/** In place, a stage could reach what vibec itself depends on, or follow a link. */
export function refuseReserved({ folders, stages }: Pick<Sources, "folders" | "stages">): void {
  for (const { file, outputs, deletes } of stages) {
    for (const path of [...outputs, ...deletes]) {
      const why = reservedFor(folders, path);
      if (!why) refuseLinks(folders, `current/${path}`);
      else {
        const problem = `${file} cannot ${outputs.includes(path) ? "write" : "delete"} ${path} in place: ${why}`;
        throw usageError(problem, "Give the stage another path.");
      }
    }
  }
}

/** Finds the people's files that the stages replace or delete. It writes nothing. */
export function readOriginals(project: Project, merged?: Files): Originals {
  const { ledger, stages } = project;
  // A file that a person has put in a deleted folder since is new source, and stays.
  const done = ledger.originals ? [...ledger.stages.values()].flatMap(({ deleted }) => deleted ?? []) : [];
  const deletes = stages.flatMap(({ deletes }) => deletes).filter((path) => !isCovered(path, done));
  const originals = new Originals(project, [
    ...stages.flatMap(({ outputs }) => outputs).filter((path) => !path.endsWith("/")),
    ...deletes.flatMap((path) => sourceFilesAt(project, path)),
  ], merged);
  if (!ledger.originals) addEarlierOriginals(project, originals);
  return originals;
}

/** What git ignores in a folder, and what links lead to, is no part of it. */
export function sourceFilesAt({ folders }: Sources, path: string): string[] {
  if (kindOf(`${folders.root}/${path}`) !== "folder") return [path];
  return findContextFiles(folders, path).files.filter((file) =>
    !reservedFor(folders, file) && realProjectPath(folders, `${folders.root}/${file}`) === file
  );
}

/** Stages that were built into `output/current` have replaced nothing in the project folder yet. */
function addEarlierOriginals({ folders, ledger, journal, cache, options }: Project, originals: Originals): void {
  const order = inBuildOrder(options.stacks);
  const records = [...ledger.stages].sort(([a], [b]) => order(a, b)).map(([, record]) => record);
  for (const [path, hashes] of recordedHashes(ledger)) {
    const file = `${folders.root}/${path}`;
    const found = reservedFor(folders, path) ? undefined : readContent(file);
    if (!found) continue;
    const first = records.find(({ outputs }) => Object.hasOwn(outputs, path));
    // If the result was copied over the source, the cache may still have what the first stage read.
    const original = [...hashes, ...journal.hashes(`current/${path}`)].includes(found.hash)
      ? cache.object(first?.inputs.context[path]) ?? (first?.origin === "adopted" ? found : undefined)
      : found;
    if (original) originals.add(path, { ...original, mode: modeOf(file) });
  }
}
