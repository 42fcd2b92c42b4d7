import { kindOf, resolveFrom, within } from "../../base/disk.ts";
import { usageError, VibecError } from "../../base/errors.ts";
import { isCovered, isDeclared } from "../../base/paths.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { changedPaths, type Files } from "../../store/content.ts";
import { nameOf, shown } from "../../store/folders.ts";
import { carriedBy } from "../draft/changes.ts";
import type { Draft, Entry } from "../draft/draft.ts";
import { mayUndo } from "../edits/edit_notes.ts";
import type { BuildState } from "../output/build_state.ts";
import { testOutputOf } from "../output/finished_tree.ts";
import { handEditError } from "../output/survey.ts";
import { hashIn } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";
import type { Stored } from "../plan/stored.ts";
import { isProtected } from "./checks.ts";

export function refuseOverwrite(
  { project, layers, workingTree }: BuildState,
  { stage, index }: Step,
  paths: string[],
): void {
  const { options, folders } = project;
  if (!options.noOverwrite) return;
  // A file that only an earlier attempt of this run put there is not the user's to protect.
  const there = (path: string): boolean =>
    layers.get(path, index) !== undefined ||
    (workingTree.atStart.has(path) || !workingTree.ours.has(path)) &&
      kindOf(`${folders.tree}/${path}`) === "file";
  const path = paths.find(there);
  if (path === undefined) return;
  throw new VibecError(
    `${stage.id} would replace ${nameOf(folders, `current/${path}`)}, which --no-overwrite forbids`,
    {
      hint: "Leave out --no-overwrite, or give the stage another output.",
    },
  );
}

/** A revision can reach a stage that the plan took for fresh, and so a hand edit that was to stay. */
export function refuseHandEdits({ project, layers, store, workingTree }: BuildState, draft: Draft): void {
  if (workingTree.kept.size === 0) return;
  const paths = draft.entries.flatMap(({ step, files }) =>
    changedPaths(store.get(step)?.files ?? new Map(), files)
      .filter((path) => workingTree.kept.has(path) && (layers.writer(path) ?? -1) <= step.index)
  );
  if (paths.length > 0) throw handEditError(project.folders, paths.map((path) => `current/${path}`));
}

/** Says what a stage's new result drops or brings back that the user may not expect. `old` is what it replaces. */
export function tellOfLosses(state: BuildState, entry: Entry & { old?: Stored }): void {
  const { notify } = state.project;
  const { step: { stage, index, forced }, old, record, files, inputs, outcome } = entry;
  if (outcome === "restored") {
    for (const path of Object.keys(record.handEdits ?? {})) {
      if (hashIn(old?.record.handEdits ?? {}, path)) continue;
      notify("info", `${stage.id}: ${path} comes back with a hand edit that was adopted for these inputs`);
    }
  }
  for (const path of outcome === "built" ? stage.deletes : []) {
    if (state.layers.tree(index).keys().some((other) => isCovered(other, [path]))) continue;
    notify("warning", `${stage.id} deletes nothing with "${path}": that is not in the tree before it`);
  }
  if (!old) return;
  const isRevision = outcome === "built" && !forced;
  for (const path of isRevision ? carriedBy({ step: { ...entry.step, stored: old }, inputs, reasons: [] }) : []) {
    if (files.get(path)?.hash !== old.files.get(path)!.hash || hashIn(record.lacks ?? {}, path)) continue;
    notify("warning", `${stage.id}: ${path} came back as it was, so the change to it before this stage is undone`);
  }
  for (const path of outcome === "built" ? old.files.keys() : []) {
    if (files.has(path)) continue;
    if (!isDeclared(path, stage.outputs)) notify("info", `${stage.id} does not declare ${path}, so it is removed`);
    else if (isRevision) notify("warning", `${stage.id}: the revision leaves out ${path}, so it is removed`);
  }
  backUpLostEdits(state, entry.step, { old, files });
}

/** A model can drop an adopted hand edit although it is told not to, and `--force` drops all that was adopted. */
function backUpLostEdits(
  { project, writer }: BuildState,
  { stage: { id }, forced: force }: Step,
  { old, files }: { old: Stored; files: Files },
): void {
  const { handEdits = {}, origin } = old.record;
  for (const [path, before] of old.files) {
    const now = files.get(path);
    const diff = hashIn(handEdits, path);
    if (now?.hash === before.hash) continue;
    // With no note, nothing says which lines of an adopted file are a person's.
    const unnoted = origin === "adopted" && (force || Object.keys(handEdits).length === 0);
    if (!(diff ? force || mayUndo(diff, before, now) : unnoted)) continue;
    const copy = writer.backUp(`stacks/${id}/${path}`, before);
    project.notify("warning", `${id}: the new ${path} changes what was adopted; the old is kept as ${copy}`);
  }
}

/** One program that is given one script, perhaps in another folder. */
const SIMPLE_COMMAND =
  /^(?:cd ([\w./-]+) && )?[\w./-]+(?: (?:run|test))?(?: --?[\w-]+)* ([\w./-]+\.(?:[cm]?[jt]s|sh|py|rb|php|pl))$/;

/** No repair can mend a test command whose script is not there and is nobody's to write. */
export function refuseMissingScript(
  { root, folders, stages }: Project,
  { stage, command, result }: { stage: string; command: string; result: TestOutcome },
): void {
  const [, folder = ".", script] = SIMPLE_COMMAND.exec(command) ?? [];
  if (!script || !testOutputOf(result).includes(script.split("/").at(-1)!)) return;
  const path = resolveFrom(resolveFrom(root, folder), script);
  const inTree = within(folders.tree, path);
  if (kindOf(path) || (inTree && stages.some(({ outputs }) => isDeclared(inTree, outputs)))) return;
  throw usageError(
    `cannot run the tests of ${stage}: ${shown(folders, path)} does not exist`,
    `Correct the test command (--test-cmd, or testCmd): ${command}\nThe reply is kept, and will not be paid for again.`,
  );
}

/** A stage that must write a new protected file could never be built. */
export function refuseProtectedOutput({ project, layers }: BuildState, { stage, index }: Step): void {
  const path = stage.outputs.find((path) =>
    !path.endsWith("/") && isProtected(project, path) && !layers.get(path, index + 1)
  );
  if (!path) return;
  throw usageError(
    `${stage.file} declares ${path}, which is protected`,
    "Narrow the protect option, or give the stage another output.",
  );
}
