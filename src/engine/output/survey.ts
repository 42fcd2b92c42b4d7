import { VibecError } from "../../base/errors.ts";
import { isCovered, isDeclared } from "../../base/paths.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import { type Content, readContent, readWithMode } from "../../store/content.ts";
import { fileAt, type Folders, nameOf } from "../../store/folders.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { testCommandOf } from "../plan/inputs.ts";
import { isPending, type Plan } from "../plan/plan.ts";
import { readUnrecorded, type Stored } from "../plan/stored.ts";

/** A generated file that a person changed, or a person's file where a stage is to write one. */
export interface HandEdit {
  /** As `fileAt` takes it: `current/game.js`, `stacks/core/001_x/game.js`. */
  place: string;
  /** Its path in the merged tree. */
  path: string;
  content: Content;
  /** The stage whose folder it is in; absent for the working tree. */
  storedIn?: Stored;
  /** True if the build could replace it, remove it or build on it. */
  atRisk: boolean;
  /** True if it equals an earlier stage's file, and nothing on this machine says whether a build put it there. */
  doubtful?: boolean;
}

/** What is in the output folder. */
export interface Survey {
  /** The files of the working tree that builds wrote, and the originals that they may replace. */
  ours: Map<string, Content>;
  edits: HandEdit[];
}

/** Tells vibec's files from people's. It writes nothing. */
export function surveyOutput(plan: Plan): Survey {
  const { project, steps, layers } = plan;
  const { folders, journal, ledger, options, originals } = project;
  const survey: Survey = { ours: new Map(), edits: [] };

  for (const stored of [...steps.flatMap((step) => step.stored ?? []), ...plan.later.values(), ...plan.removed]) {
    for (const [path, content] of stored.edited) {
      survey.edits.push({ place: `stacks/${stored.id}/${path}`, path, content, storedIn: stored, atRisk: true });
    }
  }

  const recorded = recordedHashes(ledger, inBuildOrder(options.stacks));

  // The earlier vibec left no ledger, so only the copy in a stage's folder shows that it wrote a file.
  const unrecorded = new Set<string>();
  for (const stage of project.stages.filter(({ id }) => !ledger.stages.has(id))) {
    for (const [path, { hash }] of readUnrecorded(project, stage)) {
      unrecorded.add(hash + path);
      if (!recorded.has(path) && isDeclared(path, stage.outputs)) recorded.set(path, []);
    }
  }

  const tree = layers.tree();
  const pending = steps.filter(isPending);
  const declared = pending.flatMap(({ stage }) => stage.outputs.filter((path) => !path.endsWith("/")));
  // A stage's tests see the tree as it stands at that stage, without what later stages wrote.
  const firstTest = pending.find(({ stage }) => testCommandOf(project, stage))?.index ?? Infinity;

  const unstored = originals?.unstored ?? new Map<string, Content>();
  const others = [...journal.under("current/"), ...recorded.keys(), ...declared, ...unstored.keys()];
  for (const path of [...tree.keys(), ...new Set(others.filter((path) => !tree.has(path)))]) {
    const place = `current/${path}`;
    const wanted = tree.get(path);
    const read = wanted?.mode !== undefined || unstored.has(path) ? readWithMode : readContent;
    const content = read(fileAt(folders, place), wanted);
    if (content && content === wanted) survey.ours.set(path, content);
    if (!content || content === wanted) continue;
    const written = journal.hashes(place);
    const known = recorded.get(path) ?? [];
    if (
      [wanted?.hash, known.at(-1), unstored.get(path)?.hash, ...written].includes(content.hash) ||
      unrecorded.has(content.hash + path)
    ) {
      survey.ours.set(path, content);
      continue;
    }
    const writer = layers.writer(path) ?? -1;
    const replaced = pending.some(({ stage, stored, index }) =>
      index >= writer &&
      (isDeclared(path, stage.outputs) || stored?.files.has(path) || (wanted && isCovered(path, stage.deletes)))
    );
    const doubtful = written.length === 0 && known.includes(content.hash);
    if (!wanted && !replaced && written.length === 0 && !doubtful && !wasMerged(plan, path)) continue;
    const moved = (written.at(-1) ?? known.at(-1) ?? wanted?.hash) !== wanted?.hash;
    survey.edits.push({ place, path, content, atRisk: replaced || moved || writer > firstTest, doubtful });
  }
  return survey;
}

/** False for a file that only an unlisted stack has, which is then none of this build's business. */
function wasMerged({ steps, later, removed }: Plan, path: string): boolean {
  return [...steps.map(({ stored }) => stored), ...later.values(), ...removed]
    .some((stored) => stored && Object.hasOwn(stored.record.outputs, path));
}

/** Stops a build at the hand edits in these places. */
export function handEditError(folders: Folders, places: string[]): VibecError & { places: string[] } {
  const names = places.map((place) => nameOf(folders, place));
  const what = names.length === 1 ? `a hand edit in ${names[0]}` : `hand edits in:\n${names.join("\n")}`;
  const error = new VibecError(`this build would replace ${what}`, {
    hint: "vibec adopt            accepts what is on disk as the result of the present prompts, even changed ones\n" +
      "vibec absorb           turns the edits into a new last stage, and leaves changed prompts to be built\n" +
      "vibec --discard-edits  builds over them, and keeps a backup",
  });
  return Object.assign(error, { places });
}

/** The places of the hand edits that stop a build. */
export function obstacles({ project }: Plan, { edits }: Survey): string[] {
  if (project.options.discardEdits) return [];
  return edits.filter(({ atRisk, doubtful }) => atRisk && !doubtful).map(({ place }) => place);
}
