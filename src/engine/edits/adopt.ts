import { walk } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import { isDeclared, outputProblem } from "../../base/paths.ts";
import type { BuildResult, StageResult } from "../../contracts/events.ts";
import { countChanges, hasMergeMarkers } from "../../diff/diffs.ts";
import type { Stage } from "../../stack/stage.ts";
import { type Content, type Files, hashesOf, isLargeText, readContent, textOf } from "../../store/content.ts";
import { lockOutput, nameOf, treeName } from "../../store/folders.ts";
import { writeForcedRun } from "../../store/forced.ts";
import { type StageRecord, type TestRun, withTestRuns } from "../../store/record.ts";
import { BuildState } from "../output/build_state.ts";
import { testRunOf, testTree, treeFailure } from "../output/finished_tree.ts";
import { type HandEdit, surveyOutput } from "../output/survey.ts";
import type { TestedTree } from "../output/working_tree.ts";
import { sourceFilesAt } from "../plan/in_place.ts";
import { differences, hashIn, type LoadedInputs, loadInputs, testCommandOf } from "../plan/inputs.ts";
import type { Job } from "../plan/job.ts";
import { layersOf, makePlan, type Plan, type Step } from "../plan/plan.ts";
import { readProject, readSources } from "../plan/project.ts";
import { reportEnd, reportStart, resultOf } from "../plan/results.ts";
import { deletedSources, lacking, marksLeft } from "../plan/staleness.ts";
import { deletedBy, isForeign, missingOutput, readUnrecorded, type Stored } from "../plan/stored.ts";
import { noteEdit } from "./edit_notes.ts";
import { updateOutdatedEdits } from "./outdated_edits.ts";

interface Adoption {
  step: Step;
  files: Files;
  inputs: LoadedInputs;
  edits: HandEdit[];
}

/** Accepts what is on disk as the result of the present prompts, if the tests pass. It calls no model. */
export async function runAdopt(job: Job): Promise<BuildResult> {
  const sources = await readSources(job);
  using _lock = job.options.dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  updateOutdatedEdits(plan);
  return await adopt(plan);
}

/** `runAdopt` for a caller that holds the lock. */
export async function adopt(plan: Plan): Promise<BuildResult> {
  const { project } = plan;
  const layers = layersOf(plan);
  const survey = surveyOutput(plan);
  reportStart(plan);
  const owned = Map.groupBy(survey.edits, (edit) => ownerOf(plan, edit));
  const adoptions: Adoption[] = [];
  const results: StageResult[] = [];
  for (const step of plan.steps) {
    const { stage, index, stored } = step;
    results[index] = resultOf(stage.id, step.state === "skipped" ? "skipped" : "fresh");
    if (step.state === "skipped") continue;
    const edits = owned.get(step) ?? [];
    const files = filesOnDisk(plan, step, edits);
    for (const [path, content] of takeFromCurrent(plan, stage, files)) {
      // A person wrote it, so it must stay in place even if the tests fail.
      if (!survey.ours.has(path)) edits.push({ place: `current/${path}`, path, content, atRisk: false });
    }
    layers.set(index, files, stored?.record.inputs.prompt === stage.prompt ? stored.record.deleted : stage.deletes);
    const inputs = await loadInputs(project, stage, { layers, index });
    const reasons = stored && !step.found
      ? [
        ...differences(stored.record.inputs, inputs).map(({ name, how }) => `${name} ${how}`),
        ...[...files].filter(([path, { hash }]) => hash !== hashIn(stored.record.outputs, path))
          .map(([path]) => `${path} was edited`),
        ...lacking(layers, step).map(([path]) => `${path} lacked part of a change`),
        ...deletedSources(plan, stored.record).map((id) => `${id} was deleted`),
      ]
      : ["not in the ledger"];
    if (reasons.length === 0) continue;
    refuseConflicts(plan, step, files);
    if (step.state === "stale" && edits.length === 0 && survey.edits.length > 0) {
      const advice = `to have it built, run vibec --force --start ${stage.number} --end ${stage.number}`;
      project.notify("warning", `${stage.id} is stale, has no hand edit, and counts as built from now on; ${advice}`);
    }
    adoptions.push({ step, files, inputs, edits });
    const changes = countChanges(stored?.files ?? new Map(), files);
    results[index] = { ...resultOf(stage.id, project.options.dryRun ? "stale" : "adopted", reasons), changes };
  }

  if (!project.options.dryRun) {
    const state = new BuildState(plan, survey);
    for (const { path, storedIn } of [...survey.edits, ...adoptions.flatMap(({ edits }) => edits)]) {
      if (!storedIn) state.workingTree.kept.add(path);
    }
    const tested = await state.settleAfter(() => commitAll(state, adoptions, layers.tree()));
    for (const { step } of adoptions) results[step.index].tested = tested && !!testCommandOf(project, step.stage);
  }
  for (const { place, path, storedIn } of survey.edits) {
    const last = storedIn && plan.steps[layers.writer(path) ?? -1];
    if (!last || owned.get(last)?.some((edit) => edit.path === path)) continue;
    const why = `${last.stage.id} writes ${path} too`;
    project.notify("warning", `the edit in ${nameOf(project.folders, place)} does not reach the merged tree: ${why}`);
  }
  for (const result of results) project.emit({ type: "stage-done", ...result });
  return reportEnd(plan, results);
}

/** A test command would catch what git leaves in a file after a conflict, but there may be none. */
function refuseConflicts({ project }: Plan, { stage, stored, found }: Step, files: Files): void {
  for (const [path, content] of project.options.force ? [] : files) {
    const recorded = !found && content.hash === hashIn(stored?.record.outputs ?? {}, path);
    if (recorded || !hasMergeMarkers(textOf(content))) continue;
    throw new VibecError(`cannot adopt ${stage.id}: its ${path} holds git's merge markers`, {
      hint: "Resolve the conflict. If the markers belong there, run vibec adopt --force. Nothing was adopted.",
    });
  }
}

/** Tests the tree, then commits. Returns whether any test ran. */
async function commitAll(state: BuildState, adoptions: Adoption[], tree: Files): Promise<boolean> {
  const { plan, store, writer } = state;
  const { project, steps } = plan;
  const commandOf = (step: Step): string[] => {
    const command = step.state !== "skipped" && testCommandOf(project, step.stage);
    return command ? [command] : [];
  };
  const passed = new Map<string, TestedTree>();
  for (const command of new Set(adoptions.flatMap(({ step }) => [...commandOf(step), ...commandOf(steps.at(-1)!)]))) {
    const result = await testTree(state, tree, command);
    if (result.errorCode !== 0) throw treeFailure(project, result, "Nothing was adopted.");
    passed.set(command, result);
  }

  for (const { step, files, edits } of adoptions) {
    for (const edit of edits.filter(({ storedIn }) => storedIn)) {
      if (edit.storedIn!.id === step.stage.id && files.has(edit.path)) continue;
      writer.backUp(edit.place, edit.content);
      state.claim(edit);
    }
  }
  store.tidy();
  for (const adoption of adoptions) {
    const { step, files, inputs, edits } = adoption;
    const record = recordOf(plan, adoption, commandOf(step).map((command) => testRunOf(command, passed.get(command)!)));
    store.commit([{ step, record, files, inputs }]);
    // Not sooner: if this run is killed, the next must not take an edit that is in no record for vibec's own.
    store.flush();
    for (const edit of edits.filter(({ storedIn }) => !storedIn)) state.claim(edit);
  }
  if (passed.size > 0) state.treeTest.passed(passed.get(commandOf(steps.at(-1)!)[0]) ?? [...passed.values()][0]);
  // What is on disk is the result now, also for the stages that a --force had yet to reach.
  writeForcedRun(project.folders, undefined);
  return passed.size > 0;
}

/** The stage that a hand edit goes into: the one whose folder it is in, or the last that writes its file. */
function ownerOf(plan: Plan, { place, path, storedIn }: HandEdit): Step {
  const { project, steps, later, layers } = plan;
  const owner = steps.findLast(({ stage, stored }) =>
    storedIn
      ? stored === storedIn
      : stage.outputs.includes(path) || (mayHold(stage, stored, path) && (stored?.files.has(path) ?? true))
  );
  const refuse = (why: string, hint: string): VibecError =>
    new VibecError(`cannot adopt ${nameOf(project.folders, place)}: ${why}`, { hint: `${hint} Nothing was adopted.` });
  // After a build with the same --end, the edit was made on the version of a stage in range.
  const onOwn = owner && project.journal.hashes(place).at(-1) === layers.get(path)?.hash;
  if (later.values().some((stored) => storedIn ? stored === storedIn : stored.files.has(path) && !onOwn)) {
    throw refuse("its stage is after --end", "Leave out --end.");
  }
  if (owner?.state === "skipped") throw refuse("its stage is before --start", "Leave out --start.");
  if (owner) return owner;
  const origin = project.base.has(path) && !project.bootstrap.has(path)
    ? project.folders.inPlace ? nameOf(project.folders, `originals/${path}`) : path
    : `${project.outputName}/bootstrap/${path}`;
  const wasGenerated = plan.removed.some(({ record }) => hashIn(record.outputs, path));
  throw refuse(
    "no prompt declares that file",
    wasGenerated
      ? "Put its prompt back, or move the file out of the output folder."
      : `Make the same change to the base layer (${origin}), or run vibec absorb to turn it into a stage.`,
  );
}

/** A stage from the earlier vibec can hold files that it never declared. It keeps them until its prompt changes. */
function mayHold(stage: Stage, stored: Stored | undefined, path: string): boolean {
  return isDeclared(path, stage.outputs) || stored?.record.inputs.prompt === stage.prompt;
}

/** A stage's files as they are in its folder, with its hand edits over them. */
function filesOnDisk({ project }: Plan, { stage, stored }: Step, edits: HandEdit[]): Map<string, Content> {
  const files = new Map(stored?.files ?? readUnrecorded(project, stage));
  for (const [path, [edit, other]] of Map.groupBy(edits, ({ path }) => path)) {
    if (other && other.content.hash !== edit.content.hash) {
      const [first, second] = [edit, other].map(({ place }) => nameOf(project.folders, place));
      throw new VibecError(`cannot adopt ${path}: ${first} and ${second} were edited in different ways`, {
        hint: "Make the two the same. Nothing was adopted.",
      });
    }
    if (isLargeText(edit.content)) {
      const why = `it is over the limit of ${inMib(LIMITS.heldBytes)}`;
      throw new VibecError(`cannot adopt ${nameOf(project.folders, edit.place)}: ${why}`, {
        hint: "No stage could read or revise it. Put it in the base layer. Nothing was adopted.",
      });
    }
    files.set(path, { bytes: edit.content.bytes, hash: edit.content.hash });
  }
  return new Map(files.entries().filter(([path]) => mayHold(stage, stored, path)));
}

/** Adds to `files` the declared outputs that they lack, from the working tree, and returns what it added. */
function takeFromCurrent({ project }: Plan, stage: Stage, files: Map<string, Content>): Files {
  const current = project.folders.tree;
  const taken = new Map<string, Content>();
  for (let output; (output = missingOutput(stage, files));) {
    const paths = project.folders.inPlace
      ? sourceFilesAt(project, output)
      : output.endsWith("/")
      ? walk(`${current}/${output}`, isForeign).map((path) => output + path)
      : [output];
    for (const path of paths) {
      const content = !outputProblem(path) && readContent(`${current}/${path}`);
      if (!content) continue;
      files.set(path, content);
      taken.set(path, content);
    }
    if (missingOutput(stage, files) !== output) continue;
    throw new VibecError(`cannot adopt ${stage.id}: its ${output} is not in ${treeName(project.folders)}`, {
      hint: `Write the file there, build the stage, or leave it out with --end. Nothing was adopted.`,
    });
  }
  return taken;
}

function recordOf(plan: Plan, { step, files, inputs }: Adoption, runs: TestRun[]): StageRecord {
  const { stored } = step;
  const old = stored?.record;
  const notes = [...files].flatMap(([path, content]) => {
    const note = hashIn(old?.handEdits ?? {}, path);
    if (!stored || content.hash === hashIn(stored.record.outputs, path)) return note ? [[path, note]] : [];
    return [[path, noteEdit(note, stored.files.get(path), content)]];
  });
  // A plugin that failed just now must not make the stage stale once it works again.
  const unknown = Object.entries(old?.inputs.plugins ?? {}).filter(([name]) => inputs.unknown.includes(name));
  return withTestRuns({
    ...old,
    inputs: { ...inputs.hashes, plugins: { ...inputs.hashes.plugins, ...Object.fromEntries(unknown) } },
    outputs: hashesOf(files),
    deleted: old?.inputs.prompt === step.stage.prompt ? old.deleted : deletedBy(step.stage),
    origin: "adopted",
    ...marksLeft(plan, step),
    handEdits: notes.length > 0 ? Object.fromEntries(notes) : undefined,
    tests: old && runs.length > 0 ? old.tests : [],
  }, runs);
}
