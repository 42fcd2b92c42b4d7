import { within } from "../../base/disk.ts";
import type { StageResult } from "../../contracts/events.ts";
import { Draft } from "../../engine/draft/draft.ts";
import { openBuild } from "../../engine/output/build_state.ts";
import { testRunOf } from "../../engine/output/finished_tree.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { noteResults } from "../../engine/run/commit.ts";
import { DraftTests } from "../../engine/run/draft_tests.ts";
import type { Spent } from "../../engine/run/generate.ts";
import { refuseHandEdits } from "../../engine/run/guards.ts";
import { AT_ONCE } from "../../engine/run/schedule.ts";
import { askGit, gitPaths, readCommitted, unmergedPaths } from "../../process/git.ts";
import { contentOf, type Files, readContent } from "../../store/content.ts";
import { OutputWriter } from "../../store/output.ts";
import { type Result, sortedJson } from "../../store/record.ts";
import { claimProjectFiles, dropMergeJournal, withCommittedEdits } from "./in_place.ts";
import { install } from "./install.ts";
import { reviseMerge } from "./revise.ts";
import { findInHistory } from "./sides.ts";
import type { Merge } from "./stages.ts";

/** Revises what is left to revise, tests the tree, and stores the result. It returns what was done, by index. */
export async function settle(plan: Plan, merge: Merge): Promise<Map<number, StageResult>> {
  const started = performance.now();
  const { project, steps } = plan;
  const tracked = await gitPaths(project.root, ["ls-files", "--", project.outputName]);
  const { inPlace } = merge;
  if (inPlace) await claimProjectFiles(plan, inPlace, await unmergedPaths(project.root));
  else if (!project.folders.inPlace) await claimWorkingTree(plan, merge, tracked);
  const state = openBuild(plan, surveyOutput(plan));
  const before = new Map(state.workingTree.ours);
  // In place, an attempt may come to write over a person's file in a declared folder.
  const known = new Set(project.base.keys());
  const draft = new Draft(state, { from: 0, to: steps.length - 1 });
  const tests = new DraftTests(state, draft, { stage: steps.at(-1)?.stage.id ?? "", schedule: AT_ONCE });
  let spent: Map<number, Spent> | undefined;
  try {
    if (steps.length > 0) spent = await reviseMerge(draft, tests, merge);
    refuseHandEdits(state, draft);
    const tree = state.layers.tree();
    state.workingTree.show(inPlace ? withCommittedEdits(project, tree, inPlace) : tree);
  } catch (error) {
    // Git would not abort over a file that it tracks and that has changed, if only in its time.
    state.workingTree.show(new Map([...[...project.base].filter(([path]) => !known.has(path)), ...before]));
    if (inPlace) dropMergeJournal(project);
    await askGit(project.root, ["update-index", "-q", "--unmerged", "--refresh"]);
    throw error;
  } finally {
    project.cache.release();
  }

  const results = new Map(
    steps.flatMap(({ stage, index }) =>
      draft.step(index).stored ? [[stage.id, finalResult(draft, index, { tests, merge })] as const] : []
    ),
  );
  for (const [id, result] of merge.merged.results) {
    if (![...steps.map(({ stored }) => stored), ...plan.removed].some((stored) => stored?.id === id)) {
      results.set(id, result);
    }
  }
  await install(state, results, { merge, tracked });
  if (inPlace) dropMergeJournal(project);
  const run = steps.length > 0 ? tests.runsOf(steps.at(-1)!).at(-1) : undefined;
  if (run) state.treeTest.passed(run);
  if (run) project.emit({ type: "tree-tested", passed: true });
  noteResults(state, draft.entries.filter(({ outcome }) => outcome !== "restored"), { tests, spent, started });
  return state.results;
}

/** The working tree holds one side's files, or git's merge of them if they are committed. Neither is a hand edit. */
async function claimWorkingTree(
  { project }: Plan,
  { merged, sides }: Merge,
  tracked: readonly string[],
): Promise<void> {
  const { root, folders, outputName, journal } = project;
  const modified = new Set(await gitPaths(root, ["ls-files", "--modified", "--", outputName])).difference(
    new Set(await unmergedPaths(root)),
  );
  const byGit = new Set(
    tracked.filter((path) => !modified.has(path)).flatMap((path) => within(`${outputName}/current`, path) ?? []),
  );
  const trees: Files[] = Object.values(merged.finished);
  for (const side of ["ours", "theirs"] as const) {
    const places = [...byGit].map((path) => `${outputName}/current/${path}`);
    for (const [place, bytes] of await readCommitted(root, sides[side].commit ?? "HEAD", places)) {
      const [path, { hash }] = [within(`${outputName}/current`, place)!, contentOf(bytes)];
      const built = merged.finished[side]?.get(path);
      if (!built || built.hash === hash || await findInHistory(project, path, hash)) continue;
      const copy = new OutputWriter(folders, journal).backUp(`current/${path}`, contentOf(bytes));
      project.notify("warning", `a side committed a hand edit in ${place} and did not adopt it; it is kept as ${copy}`);
    }
  }
  const known: [string, string][] = [];
  for (const path of new Set([...trees.flatMap((tree) => [...tree.keys()]), ...byGit.intersection(project.base)])) {
    const found = readContent(`${folders.output}/current/${path}`);
    if (!found || journal.hashes(`current/${path}`).includes(found.hash)) continue;
    const isKnown = byGit.has(path) || trees.some((tree) => tree.get(path)?.hash === found.hash);
    if (isKnown || await findInHistory(project, path, found.hash)) known.push([`current/${path}`, found.hash]);
  }
  journal.noteAll(known);
}

/** A stage's merged result. One that is not a side's as it stands has been tested just now, or not at all. */
function finalResult(draft: Draft, index: number, { tests, merge }: { tests: DraftTests; merge: Merge }): Result {
  const step = draft.step(index);
  const { record, files } = step.stored!;
  const pair = merge.pairs.find(({ id }) => id === draft.plan.steps[index].stored!.id)!;
  if ([pair.ours, pair.theirs].some((side) => sortedJson(side?.record) === sortedJson(record))) {
    return { record, files };
  }
  const runs = tests.runsOf(step).slice(-1).map((run) => testRunOf(testCommandOf(draft.project, step.stage)!, run));
  const hasLater = files.keys().some((path) => draft.layers.writer(path) !== index);
  return { files, record: { ...record, tests: runs, handedBack: hasLater || undefined } };
}
