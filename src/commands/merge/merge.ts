import { within } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { pathMatcher } from "../../base/glob.ts";
import type { BuildResult, StageResult } from "../../contracts/events.ts";
import { countChanges, hasMergeMarkers } from "../../diff/diffs.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { makePlan } from "../../engine/plan/plan.ts";
import { readProject, readSources, type Sources } from "../../engine/plan/project.ts";
import { reportEnd, reportStart, resultOf } from "../../engine/plan/results.ts";
import { unmergedPaths } from "../../process/git.ts";
import { changedPaths, type Content, type Files } from "../../store/content.ts";
import { foldersOf, lockOutput, shown } from "../../store/folders.ts";
import type { Ledger } from "../../store/ledger.ts";
import { outputInGit, readCommittedBase } from "../git/commits.ts";
import { coveredPaths, type InPlace, readInPlace } from "./in_place.ts";
import { pairStages } from "./records.ts";
import { settle } from "./settle.ts";
import { findSides, type Sides, sidesOnDisk } from "./sides.ts";
import { mergeStages } from "./stages.ts";
import { CONFLICT, mapVersions, mergeFiles } from "./three_way.ts";

/**
 * Merges what two branches have stored, tests the result, and marks it as resolved. All of it is worked out from git's
 * commits and kept in memory until it has passed, so after a failure this can be run again or the merge aborted.
 */
export async function merge(job: Job): Promise<BuildResult> {
  const options = { ...job.options, start: undefined, end: undefined, force: false, revise: "tree" as const };
  const folders = foldersOf(job.root, options);
  const outputName = await outputInGit({ folders, outputName: shown(folders, folders.output) });
  const unmerged = await unmergedPaths(job.root);
  refuseUsersConflicts(unmerged.filter((path) => /^(stacks\/|vibec\.json$)/.test(path)));
  const onDisk = await readSources({ ...job, options });
  using _lock = options.dryRun ? undefined : lockOutput(folders);
  const found = await findSides(onDisk, { unmerged });
  const covered = found && folders.inPlace ? coveredPaths(found) : undefined;
  const read = onDisk.stages.flatMap(({ context }) => context.map(({ pattern }) => pathMatcher(pattern)));
  refuseUsersConflicts([
    ...unmerged.filter((path) =>
      within(outputName, path) === undefined &&
      (covered ? !covered.has(path) : onDisk.base.has(path) || read.some((matches) => matches(path)))
    ),
    ...onDisk.stages.filter(({ prompt }) => hasMergeMarkers(prompt.replace(/^(`{3,}|~{3,})[^]*?^\1/gm, ""))).map((
      { file },
    ) => file),
  ]);

  const sides = found ?? sidesOnDisk(onDisk);
  const tested = onDisk.stages.some((stage) => testCommandOf(onDisk, stage));
  const bootstrap = await mergeBootstrap(onDisk, { sides, unmerged, tested });
  const sources = {
    ...onDisk,
    base: new Map([...onDisk.base, ...bootstrap]),
    bootstrap: new Map([...onDisk.bootstrap, ...bootstrap]),
  };
  const inPlace = covered && await readInPlace(sources, { sides, unmerged, tested });
  const project = { ...readProject(sources, ledgerOf(sides, inPlace), inPlace), forced: undefined };
  const { ledger } = project;
  ledger.stages.clear();
  const pairs = pairStages(sources, sides);
  const merged = await mergeStages(project, { pairs, sides, tested, resolved: inPlace?.resolved });
  for (const [id, { record }] of merged.results) ledger.stages.set(id, record);
  const plan = await makePlan(
    project,
    (_, id) => ({ id, ...merged.results.get(id)!, displaced: [], edited: new Map() }),
  );

  reportStart(plan);
  const results = options.dryRun ? new Map() : await settle(plan, { merged, pairs, sides, bootstrap, inPlace });
  const stages = plan.steps.map(({ stage, index, state, reasons, stored }): StageResult => {
    const ours = pairs.find(({ id }) => id === stored?.id)?.ours?.files ?? new Map();
    const isMerged = stored && state === "fresh" && changedPaths(ours, stored.files).length > 0;
    return results.get(index) ??
      (isMerged
        ? { ...resultOf(stage.id, "rebased", ["merged"]), changes: countChanges(ours, stored.files) }
        : resultOf(stage.id, options.dryRun || !stored ? state : "fresh", options.dryRun || !stored ? reasons : []));
  });
  for (const result of stages) project.emit({ type: "stage-done", ...result });
  return reportEnd(plan, stages);
}

/** Both sides' records, which tell the generated files from source until the merged ones take their place. */
function ledgerOf({ ours, theirs }: Sides, inPlace: InPlace | undefined): Ledger {
  const records = [ours, theirs].flatMap(({ ledger }, side) =>
    [...ledger.stages].map(([id, record]) =>
      // Only a stage that was built in place has deleted anything in the project folder.
      [side ? `${id}~` : id, ledger.originals ? record : { ...record, deleted: undefined }] as const
    )
  );
  return {
    ...ours.ledger,
    stages: new Map(records),
    plugins: { ...theirs.ledger.plugins, ...ours.ledger.plugins },
    originals: inPlace ? [] : ours.ledger.originals ?? theirs.ledger.originals,
  };
}

function refuseUsersConflicts(paths: readonly string[]): void {
  if (paths.length === 0) return;
  throw new VibecError(
    `${paths.length === 1 ? "this conflict is" : "these conflicts are"} yours to resolve: ${paths.join(", ")}`,
    {
      hint:
        "Edit each until it says what you mean, mark it with git add, and run vibec merge again. Nothing was changed.",
    },
  );
}

/** The files of `output/bootstrap` that git could not merge. No model wrote them, so a true conflict is the user's. */
async function mergeBootstrap(
  sources: Sources,
  { sides, unmerged, tested }: { sides: Sides; unmerged: readonly string[]; tested: boolean },
): Promise<Files> {
  const paths = unmerged.flatMap((path) => within(`${sources.outputName}/bootstrap`, path) ?? []);
  const [base, ours, theirs] = await Promise.all(
    [sides.base, sides.ours, sides.theirs].map((side) =>
      readCommittedBase(sources, side, { paths, isBase: () => false })
    ),
  );
  const files = new Map<string, Content>();
  for (const path of paths) {
    const merged = mergeFiles(mapVersions({ base, ours, theirs }, (files) => files.get(path)), { tested });
    if (merged && merged !== CONFLICT) {
      files.set(path, { bytes: merged.bytes, hash: merged.hash, mode: sources.bootstrap.get(path)?.mode });
    }
  }
  refuseUsersConflicts(
    paths.filter((path) => !files.has(path)).map((path) => `${sources.outputName}/bootstrap/${path}`),
  );
  return files;
}
