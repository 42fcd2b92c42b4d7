import { VibecError } from "../errors.ts";
import { isDeclared, isPrivate } from "../stack/paths.ts";
import { type Content, type Files, hashesOf, readContent, textOf } from "../store/content.ts";
import { walk } from "../store/disk.ts";
import { lockOutput } from "../store/folders.ts";
import { type StageRecord, type TestRun, withTestRuns } from "../store/record.ts";
import { begin, finish } from "./build.ts";
import { countChanges, unifiedDiff } from "./diffs.ts";
import { type BuildResult, resultOf, type StageResult } from "./events.ts";
import { testRunOf, testTree, treeFailure, TreeTest } from "./finished_tree.ts";
import { type HandEdit, surveyOutput } from "./hand_edits.ts";
import { differences, hashIn, testCommandOf, type View, viewOf } from "./inputs.ts";
import type { Job } from "./job.ts";
import { makePlan, type Plan, type Step } from "./plan.ts";
import { readProject, readSources } from "./project.ts";
import { missingOutput, readUnrecorded } from "./stored.ts";
import { Workspace } from "./workspace.ts";

/** How much of a file's hand edits the ledger keeps, to remind the model of them. */
const DIFF_LENGTH = 4000;

interface Adoption {
  step: Step;
  files: Files;
  view: View;
  edits: HandEdit[];
}

/** Accepts what is on disk as the result of the present prompts, if the tests pass. It calls no model. */
export async function runAdopt(job: Job): Promise<BuildResult> {
  const sources = await readSources(job);
  using _lock = job.options.dryRun ? undefined : lockOutput(sources.folders);
  return await adopt(await makePlan(readProject(sources)));
}

/** `runAdopt` for a caller that holds the lock. */
export async function adopt(plan: Plan): Promise<BuildResult> {
  const { project, layers } = plan;
  const survey = surveyOutput(plan);
  begin(plan);
  const owned = Map.groupBy(survey.edits, (edit) => ownerOf(plan, edit));
  const adoptions: Adoption[] = [];
  const results: StageResult[] = [];
  for (const step of plan.steps) {
    const { stage, index, stored } = step;
    results[index] = resultOf(stage.id, step.state === "skipped" ? "skipped" : "fresh");
    if (step.state === "skipped") continue;
    const edits = owned.get(step) ?? [];
    const files = filesOnDisk(plan, step, edits);
    layers.set(index, files);
    const view = await viewOf(project, stage, { layers, index });
    const reasons = stored && !step.found
      ? [
        ...differences(stored.record.inputs, view).map(({ name, how }) => `${name} ${how}`),
        ...[...files].filter(([path, { hash }]) => hash !== hashIn(stored.record.outputs, path))
          .map(([path]) => `${path} was edited`),
      ]
      : ["not in the ledger"];
    if (reasons.length === 0) continue;
    adoptions.push({ step, files, view, edits });
    const changes = countChanges(stored?.files ?? new Map(), files);
    results[index] = { ...resultOf(stage.id, project.options.dryRun ? "stale" : "adopted", reasons), changes };
  }

  if (!project.options.dryRun) {
    const workspace = new Workspace(plan, survey);
    for (const { path, storedIn } of survey.edits) if (!storedIn) workspace.current.kept.add(path);
    const tested = await workspace.settleAfter(() => commitAll(workspace, adoptions));
    for (const { step } of adoptions) results[step.index].tested = tested && !!testCommandOf(project, step.stage);
  }
  for (const result of results) project.emit({ type: "stage-done", ...result });
  return finish(plan, results);
}

/** Tests the tree, then commits. Returns whether any test ran. */
async function commitAll(workspace: Workspace, adoptions: Adoption[]): Promise<boolean> {
  const { plan, books, writer } = workspace;
  const { project, steps, layers } = plan;
  const commandOf = (step: Step): string[] => {
    const command = step.state !== "skipped" && testCommandOf(project, step.stage);
    return command ? [command] : [];
  };
  const passed = new Map<string, TestRun>();
  for (const command of new Set(adoptions.flatMap(({ step }) => [...commandOf(step), ...commandOf(steps.at(-1)!)]))) {
    const result = await testTree(workspace, layers.tree(), command);
    if (result.errorCode !== 0) throw treeFailure(project, result, "Nothing was adopted.");
    passed.set(command, testRunOf(command, result));
  }

  for (const { step, files, edits } of adoptions) {
    for (const edit of edits.filter(({ storedIn }) => storedIn)) {
      if (edit.storedIn!.id === step.stage.id && files.has(edit.path)) continue;
      writer.backUp(edit.place, edit.content);
      workspace.claim(edit);
    }
  }
  books.tidy();
  for (const adoption of adoptions) {
    const { step, files, view, edits } = adoption;
    const record = withTestRuns(recordOf(adoption), commandOf(step).map((command) => passed.get(command)!));
    books.commit(step, { record, files, view });
    // Not sooner: if this run is killed, the next must not take an edit that is in no record for vibec's own.
    books.flush();
    for (const edit of edits.filter(({ storedIn }) => !storedIn)) workspace.claim(edit);
  }
  if (passed.size > 0) new TreeTest(workspace).passedBy(steps.at(-1)!);
  return passed.size > 0;
}

/** The stage that a hand edit goes into: the one whose folder it is in, or the last that writes its file. */
function ownerOf({ project, steps, removed, later }: Plan, { place, path, storedIn }: HandEdit): Step | undefined {
  const owner = steps.findLast(({ stage, stored }) =>
    storedIn
      ? stored === storedIn
      : isDeclared(path, stage.outputs) && (stage.outputs.includes(path) || !stored || stored.files.has(path))
  );
  if (owner || (storedIn && !removed.includes(storedIn))) return owner;
  const name = `${project.outputName}/${place}`;
  if (later.values().some(({ files }) => files.has(path))) {
    throw new VibecError(`cannot adopt ${name}: its stage is after --end`, { hint: "Leave out --end." });
  }
  throw new VibecError(`cannot adopt ${name}: no prompt declares that file`, {
    hint: `Make the same change to the base layer (${project.outputName}/bootstrap/${path}), or run vibec absorb to ` +
      "turn it into a stage. Nothing was adopted.",
  });
}

/** A stage's files as they are in its folder, with those edited in or known only from `output/current` over them. */
function filesOnDisk({ project }: Plan, { stage, stored }: Step, edits: HandEdit[]): Files {
  const current = `${project.folders.output}/current`;
  const files = new Map<string, Content>(
    [...readUnrecorded(project, stage).entries().filter(() => !stored), ...stored?.files ?? []]
      .filter(([path]) => isDeclared(path, stage.outputs)),
  );
  for (const [path, [edit, other]] of Map.groupBy(edits, ({ path }) => path)) {
    if (other && other.content.hash !== edit.content.hash) {
      const [first, second] = [edit, other].map(({ place }) => `${project.outputName}/${place}`);
      throw new VibecError(`cannot adopt ${path}: ${first} and ${second} were edited in different ways`, {
        hint: "Make the two the same. Nothing was adopted.",
      });
    }
    if (isDeclared(path, stage.outputs)) files.set(path, { bytes: edit.content.bytes, hash: edit.content.hash });
  }
  for (let output; (output = missingOutput(stage, files));) {
    const paths = output.endsWith("/")
      ? walk(`${current}/${output}`, (path) => isPrivate(path) || /(^|\/)node_modules$/.test(path))
        .map((path) => output + path)
      : [output];
    for (const path of paths) {
      const content = readContent(`${current}/${path}`);
      if (content) files.set(path, content);
    }
    if (missingOutput(stage, files) !== output) continue;
    throw new VibecError(`cannot adopt ${stage.id}: its ${output} is not in ${project.outputName}/current`, {
      hint: `Write the file there, build the stage, or leave it out with --end. Nothing was adopted.`,
    });
  }
  return files;
}

function recordOf({ step: { stored }, files, view }: Adoption): StageRecord {
  const handEdits: Record<string, string> = {};
  for (const [path, content] of files) {
    const before = stored?.files.get(path);
    const edited = stored && content.hash !== hashIn(stored.record.outputs, path);
    const diff = edited && ((before && unifiedDiff(textOf(before), textOf(content), 1)) || "(the file was edited)");
    const all = [stored?.record.handEdits?.[path], diff].filter((part) => typeof part === "string").join("\n");
    if (all) handEdits[path] = all.slice(-DIFF_LENGTH);
  }
  return {
    ...stored?.record,
    inputs: view.inputs,
    outputs: hashesOf(files),
    origin: "adopted",
    handEdits: Object.keys(handEdits).length > 0 ? handEdits : undefined,
    tests: stored?.record.tests ?? [],
  };
}
