import { usageError } from "../../base/errors.ts";
import { loadIgnore } from "../../base/ignore.ts";
import { findClash, isCovered } from "../../base/paths.ts";
import { type PromptChanges, readStages } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import { type BaseLayer, readBase } from "../../store/project/base_layer.ts";
import { Cache } from "../../store/cache.ts";
import { contentOf, type Files } from "../../store/content.ts";
import { type Folders, foldersOf, journalFile, shown } from "../../store/folders.ts";
import { type ForcedRun, readForcedRun } from "../../store/forced.ts";
import { Journal } from "../../store/journal.ts";
import { type Ledger, readLedger } from "../../store/ledger.ts";
import type { Originals } from "../../store/project/originals.ts";
import type { Found } from "./context.ts";
import { readOriginals, refuseReserved } from "./in_place.ts";
import type { PluginTexts } from "./inputs.ts";
import type { Job } from "./job.ts";

/** What the user wrote. */
export interface Sources extends Job, BaseLayer {
  folders: Folders;
  /** The output folder as messages name it. */
  outputName: string;
  /** Every stage of the listed stacks, in or out of range. */
  stages: Stage[];
  /** In place, what keeps `base`, once the ledger is read. */
  originals?: Originals;
  /** What was read for stages so far. Each is read once, so that a save in mid-build cannot be half seen. */
  read: { context: Map<string, Found>; plugins: Map<string, PluginTexts> };
}

/** What the user wrote, and what earlier builds stored. */
export interface Project extends Sources {
  ledger: Ledger;
  journal: Journal;
  cache: Cache;
  /** The `--force` that this command begins or finishes. */
  forced?: ForcedRun;
}

export async function readSources(job: Job, changes?: PromptChanges): Promise<Sources> {
  const folders = foldersOf(job.root, job.options);
  const stages = await readStages(job.root, job.options, { notify: job.notify, changes });
  job.onStages?.(stages);
  if (folders.inPlace) {
    refuseReserved({ folders, stages });
    if (stages.some(({ outputs, deletes }) => deletes.length > 0 || outputs.some((path) => path.endsWith("/")))) {
      await loadIgnore();
    }
  }
  const layer = readBase(folders, folders.inPlace ? [] : job.options.base, job);
  refuseClashes(stages, layer.base);
  return {
    ...job,
    folders,
    outputName: shown(folders, folders.output),
    stages,
    ...layer,
    read: { context: new Map(), plugins: new Map() },
  };
}

/** A command that writes calls this only once it holds the lock. A merge in place brings its own `merged` parts. */
export function readProject(
  sources: Sources,
  ledger: Ledger = readLedger(sources.folders.output, sources.outputName),
  merged?: { originals: Files; journal: Journal },
): Project {
  const { folders } = sources;
  if (ledger.originals && !folders.inPlace) {
    throw usageError(
      `the stages in ${sources.outputName} were built in place`,
      'Set "inPlace": true in vibec.json, or pass --in-place.',
    );
  }
  const journal = merged?.journal ?? new Journal(journalFile(folders));
  // A first build that was killed leaves folders and no ledger too.
  const written = new Set(journal.under("stacks/").map((path) => path.split("/", 2).join("/")));
  ledger.legacy = ledger.legacy.filter((id) => !written.has(id) && !ledger.stages.has(id));
  const cache = new Cache(folders.cache);
  for (const text of Object.values(ledger.plugins)) cache.hold(contentOf(text));
  for (const [path, content] of sources.committed ?? []) {
    journal.assume(`current/${path}`, content.hash);
    cache.hold(content);
  }
  const project = { ...sources, ledger, journal, cache, forced: forcedRunOf(sources) };
  if (!folders.inPlace) return project;
  const originals = readOriginals(project, merged?.originals);
  return { ...project, originals, base: originals.base };
}

/** `--force` for the same stages as one that was cut short goes on with it. */
function forcedRunOf(
  { folders, options: { force, start = 0, end = Infinity }, stages: all }: Sources,
): ForcedRun | undefined {
  const begun = readForcedRun(folders);
  const stages = all.filter(({ number }) => number >= start && number <= end).map(({ id }) => id);
  if (force) {
    return String(begun?.stages) === String(stages) ? begun : { id: crypto.randomUUID(), stages, owed: stages };
  }
  return begun && { ...begun, owed: begun.owed.filter((owed) => all.some(({ id }) => id === owed)) };
}

/** The clash that adding these paths to a tree would cause. One that the tree already has is the user's own affair. */
export function clashWith(tree: Iterable<string>, paths: string[]): ReturnType<typeof findClash> {
  const names = new Set(paths.flatMap((path) => path.toLowerCase().split("/")));
  let last = "";
  // One file stands for its folders. Any other matters only by its own name.
  const near = [...tree].filter((path) => {
    const [before, slash] = [last, path.lastIndexOf("/")];
    last = path.slice(0, slash + 1);
    if (last !== before) return names.has(path.split("/", 1)[0].toLowerCase());
    return names.has(path.slice(slash + 1).toLowerCase());
  });
  return findClash(findClash(near) ? paths : [...near, ...paths]);
}

function refuseClashes(stages: Stage[], base: Files): void {
  const deleted = stages.flatMap(({ deletes }) => deletes);
  const clash = clashWith(
    base.keys().filter((path) => !isCovered(path, deleted)),
    stages.flatMap((stage) => stage.outputs).filter((path) => !isCovered(path, deleted)),
  );
  if (!clash) return;
  const origin = (path: string): string =>
    `"${path}" (${stages.find((stage) => stage.outputs.includes(path))?.file ?? "the base layer"})`;
  throw usageError(
    `cannot generate both ${origin(clash.first)} and ${origin(clash.second)}: ${clash.why}`,
    "Rename one of them.",
  );
}
