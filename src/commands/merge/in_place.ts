import { removeFile } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { hasMergeMarkers } from "../../diff/diffs.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Project, Sources } from "../../engine/plan/project.ts";
import { treeOf } from "../../engine/plan/stored.ts";
import { gitPaths, readCommitted } from "../../process/git.ts";
import { type Content, contentOf, type Files, readContent, readWithMode, textOf } from "../../store/content.ts";
import { fileAt, journalFile, nameOf } from "../../store/folders.ts";
import { Journal } from "../../store/journal.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { modeOf, OutputWriter } from "../../store/output.ts";
import { readCommittedBase } from "../git/commits.ts";
import type { Sides } from "./sides.ts";
import { CONFLICT, mapVersions, mergeFiles, type Versions } from "./three_way.ts";

/** In place, the files of the project folder that a side's stages write or delete. Git has merged them as source. */
export interface InPlace {
  files: Map<string, ProjectFile>;
  /** The merged originals. */
  originals: Files;
  /** The files whose conflict a person has resolved in the project folder. */
  resolved: Files;
  /** A merge has its own, since after an abort these files may be ordinary source again. */
  journal: Journal;
}

/** A file as each commit has it, as that commit's stages left it, and as it is on disk. */
interface ProjectFile {
  committed: Versions<Content>;
  built: Versions<Content>;
  found?: Content;
  /** True if the two sides changed it differently. */
  isContested: boolean;
}

interface Options {
  sides: Sides;
  unmerged: readonly string[];
  tested: boolean;
}

export function coveredPaths({ ours, theirs }: Sides): Set<string> {
  return new Set([ours, theirs].flatMap(({ ledger }) => [...recordedHashes(ledger).keys(), ...ledger.originals ?? []]));
}

function mergeJournalFile({ folders }: Sources): string {
  return `${journalFile(folders)}-merge`;
}

/** It writes nothing. */
export async function readInPlace(sources: Sources, options: Options): Promise<InPlace> {
  const { root, folders } = sources;
  const { sides } = options;
  const paths = [...coveredPaths(sides)];
  const [base, ours, theirs] = await Promise.all([sides.base, sides.ours, sides.theirs].map(async (side) => {
    const own = await readCommittedBase(sources, side, { paths, isBase: () => true });
    const lost = side !== sides.base && side.ledger.originals?.find((path) => !own.has(path));
    if (lost) {
      throw new VibecError(`cannot merge: commit ${side.commit!.slice(0, 10)} lacks the original of ${lost}`, {
        hint: `Abort the merge, and commit ${
          nameOf(folders, `originals/${lost}`)
        } on that branch. Nothing was changed.`,
      });
    }
    const blobs = side.commit ? await readCommitted(root, side.commit, paths) : [];
    const committed = new Map([...blobs].map(([path, bytes]) => [path, contentOf(bytes)]));
    return { own, committed, built: treeOf(own, side.ledger.originals ? [...side.results.values()] : []) };
  }));

  const journal = new Journal(mergeJournalFile(sources));
  const files: InPlace["files"] = new Map();
  const [originals, resolved] = [new Map<string, Content>(), new Map<string, Content>()];
  for (const path of paths) {
    const [own, committed, built] = (["own", "committed", "built"] as const).map((kind) =>
      mapVersions({ base, ours, theirs }, (side) => side[kind].get(path))
    );
    const found = readContent(`${root}/${path}`);
    const original = sources.bootstrap.has(path)
      ? storedOriginal(sources, path)
      : mergeOriginal(sources, path, { ...options, own });
    if (original) originals.set(path, original);
    const isContested = new Set(Object.values(committed).map((content) => content?.hash)).size === 3;
    files.set(path, { committed, built, found, isContested });
    if (
      found && isContested && !isFromGit(found, committed) && !hasMergeMarkers(textOf(found)) &&
      !journal.hashes(`current/${path}`).includes(found.hash)
    ) resolved.set(path, found);
  }
  // A killed merge's attempt may have replaced a person's file in a declared folder.
  for (const path of journal.under("current/").filter((path) => !files.has(path))) {
    const original = storedOriginal(sources, path);
    if (original) originals.set(path, original);
    else journal.forget(`current/${path}`);
  }
  return { files, originals, resolved, journal };
}

function isFromGit({ hash }: Content, committed: Versions<Content>): boolean {
  return [...Object.values(committed), mergeFiles(committed, { tested: true })]
    .some((content) => content !== CONFLICT && content?.hash === hash);
}

function storedOriginal({ folders }: Sources, path: string): Content | undefined {
  return readWithMode(fileAt(folders, `originals/${path}`));
}

/** No model wrote an original, so a true conflict is the user's. */
function mergeOriginal(
  sources: Sources,
  path: string,
  { own, sides, unmerged, tested }: Options & { own: Versions<Content> },
): Content | undefined {
  const [stored, name] = [storedOriginal(sources, path), nameOf(sources.folders, `originals/${path}`)];
  const merged = mergeFiles(own, { tested });
  if (merged !== CONFLICT) {
    if (!merged || merged.hash === stored?.hash) return merged && stored;
    return { bytes: merged.bytes, hash: merged.hash, mode: stored?.mode ?? modeOf(`${sources.root}/${path}`) };
  }
  // Git sees no conflict in a copy that only one side has.
  const isOneSides = (["ours", "theirs"] as const).some((side) => own[side]?.hash === stored?.hash) &&
    ![sides.ours, sides.theirs].every(({ ledger }) => ledger.originals?.includes(path));
  if (stored && !isOneSides && !unmerged.includes(name) && !hasMergeMarkers(textOf(stored))) return stored;
  throw new VibecError(`cannot merge: both sides changed the original of ${path} in ways that conflict`, {
    hint: `Put both sides' changes in ${name}, without what stages added, mark it with git add, and run this again. ` +
      "Nothing was changed.",
  });
}

/** Lets the merge replace what git put in the project folder. An edit that is not staged stays a hand edit. */
export async function claimProjectFiles(
  { project, layers }: Plan,
  { files, resolved }: InPlace,
  unmerged: readonly string[],
): Promise<void> {
  const { root, folders, journal, notify } = project;
  const unstaged = new Set(await gitPaths(root, ["ls-files", "--modified"])).difference(new Set(unmerged));
  const tracked = new Set(await gitPaths(root, ["ls-files"]));
  const builds = new Journal(journalFile(folders));
  for (const [path, { committed, built, found }] of files) {
    if (!found) continue;
    const place = `current/${path}`;
    const written = [
      ...journal.hashes(place),
      ...builds.hashes(place),
      ...Object.values(built).map((file) => file?.hash),
    ];
    if (!written.includes(found.hash) && !isFromGit(found, committed)) {
      if ((unstaged.has(path) || !tracked.has(path)) && !resolved.has(path)) {
        // The survey then stops the merge only if it changes the file.
        if (built.ours) journal.assume(place, built.ours.hash);
        continue;
      }
      const copy = new OutputWriter(folders, journal).backUp(place, found);
      if (found.hash !== layers.get(path)?.hash && !hasMergeMarkers(textOf(found))) {
        notify("warning", `${path} had an edit that neither side committed; it is kept as ${copy}`);
      }
    }
    journal.assume(place, found.hash);
  }
}

/** The merged tree with the hand edits that a side committed and did not adopt. They stay hand edits. */
export function withCommittedEdits(
  { base, notify }: Project,
  tree: Files,
  { files, originals, resolved }: InPlace,
): Files {
  const edited = new Map(tree);
  for (const [path, { committed, built, isContested }] of files) {
    if (isContested && !tree.has(path) && originals.has(path)) {
      notify(
        "warning",
        `one side changed ${path}, which the other's stage deletes; the change is kept in its original`,
      );
    }
    // A stage's file has the resolution already, and may have been repaired since.
    if (resolved.has(path) && tree.get(path) === base.get(path)) edited.set(path, resolved.get(path)!);
    if (resolved.has(path)) continue;
    const changers = (["ours", "theirs"] as const).filter((side) => committed[side]?.hash !== committed.base?.hash);
    for (const side of changers.length > 0 ? changers : ["ours"] as const) {
      if (!committed[side] || committed[side].hash === built[side]?.hash) continue;
      const merged = mergeFiles({ base: built[side], ours: edited.get(path), theirs: committed[side] }, {
        tested: false,
      });
      if (!merged || merged === CONFLICT) {
        throw new VibecError(`cannot merge: a side committed a hand edit in ${path} that conflicts with the result`, {
          hint: `Abort the merge, and run vibec adopt on that branch.${
            isContested ? ` Or resolve ${path} yourself, and run this again.` : ""
          } Nothing was changed.`,
        });
      }
      edited.set(path, merged);
    }
    if (edited.get(path)?.hash === tree.get(path)?.hash) continue;
    notify("warning", `${path} has a hand edit, which stays; record it with vibec adopt or vibec absorb`);
  }
  return edited;
}

/** Call once the project folder holds the merged tree, or is as git left it. */
export function dropMergeJournal(project: Project): void {
  removeFile(mergeJournalFile(project));
}
