// Model-written from stacks/core/010_add_history.md; docs/bootstrap.md says how to change it.

import { basename, dirname } from "node:path";
import { within } from "../../base/disk.ts";
import { byCodeUnit, isCovered, isPrivate } from "../../base/paths.ts";
import type { Usage } from "../../contracts/model.ts";
import { linesOf } from "../../diff/diffs.ts";
import type { Survey } from "../../engine/output/survey.ts";
import type { Plan, Step } from "../../engine/plan/plan.ts";
import type { Status } from "../../engine/status.ts";
import { fileAt } from "../../store/folders.ts";
import { align } from "./alignment.ts";
import { type Author, blame, historyOf, type Version } from "./history.ts";
import { diffRows, type Row } from "./hunks.ts";

/** What one author did to one file. */
export interface FileChange {
  path: string;
  isNew: boolean;
  added: number;
  removed: number;
  rows: Row[];
  /** Why there are no rows. */
  note?: string;
}

/** A stage, its prompt, and what it did. */
export interface StageReview {
  id: string;
  file: string;
  state: Status["stages"][number]["state"];
  reasons: string[];
  /** The earlier stages whose files it reads, ascending. */
  needs: number[];
  /** The prompt that caused the changes; the present one if nothing is built. */
  prompt: Row[];
  /** How the prompt has changed since. */
  promptChange: Row[];
  /** Absent if it was never built. */
  built?: { origin: string; model?: string; usage: Usage; tests: boolean[]; adoptedEdits: string[] };
  changes: FileChange[];
}

/** A file as it stands at the end. */
export interface FileReview {
  path: string;
  rows: Row[];
  /** One for each row. */
  authors: Author[];
  note?: string;
}

/** All that the page shows. */
export interface Review {
  name: string;
  stacks: readonly string[];
  upToDate: boolean;
  stages: StageReview[];
  /** The hand edits in the working tree. */
  edits: FileChange[];
  files: FileReview[];
  warnings: string[];
}

/** Gathers what each stage and each hand edit did, and the files that result. */
export function reviewOf({ plan, survey, status }: { plan: Plan; survey: Survey; status: Status }): Review {
  const { root, base, folders, options } = plan.project;
  const records = plan.steps.flatMap(({ stored }) => stored ? [stored.record] : []);
  const listed = records.flatMap(({ outputs }) => Object.keys(outputs));
  const deletions = records.flatMap(({ deleted }) => deleted ?? []);
  const deleted = [...base.keys()].filter((path) => isCovered(path, deletions));
  const paths = new Set([...listed, ...deleted, ...survey.edits.map(({ path }) => path)].sort(byCodeUnit));
  const stages = plan.steps.map((step, index) => stageReview(step, status.stages[index]));
  const edits: FileChange[] = [];
  const files: FileReview[] = [];
  const warnings = status.removed.map((id) => `The prompt of ${id} was deleted. The next build removes its files.`);
  const unexplained = new Set(survey.edits.map(({ place }) => place));
  const warn = (place: string, problem: string): void => {
    // The page is to be shared, so it names no folder outside the project.
    const file = fileAt(folders, place);
    warnings.push(`${within(root, file) ?? within(dirname(folders.output), file)} ${problem}.`);
    unexplained.delete(place);
  };
  for (const path of paths) {
    const { versions, caveats } = historyOf(path, { plan, survey });
    for (const { place, problem } of caveats) warn(place, problem);
    for (const [index, version] of versions.entries()) {
      if (version.author === "base") continue;
      const changes = version.author === "edit" ? edits : stages[version.author].changes;
      changes.push(changeOf(path, versions[index - 1], version));
    }
    const last = versions.at(-1);
    if (!last || last.isDeleted) continue;
    if (last.author === "edit") unexplained.delete(`current/${path}`);
    const note = whyNotShown(path, last);
    if (note) files.push({ path, rows: [], authors: [], note });
    else files.push({ path, rows: wholeRows(last.lines ?? []), authors: blame(versions) });
  }
  for (const place of [...unexplained]) warn(place, "was written or edited by hand");
  return { name: basename(root), stacks: options.stacks, upToDate: status.upToDate, stages, edits, files, warnings };
}

/** How a version differs from the one before. A change with a note has no rows, but keeps its counts. */
export function changeOf(path: string, before: Version | undefined, after: Version): FileChange {
  const rows = diffRows(before?.lines ?? [], after.lines ?? [], after.origins);
  const added = rows.filter(({ kind }) => kind === "added").length;
  const removed = rows.filter(({ kind }) => kind === "removed").length;
  const showsEmptying = after.lines?.length === 0 && removed > 0 && !isPrivate(path);
  let note = showsEmptying ? undefined : whyNotShown(path, after);
  if (after.isDeleted) note = "Deleted.";
  else if (before?.hash === after.hash) note = "Unchanged.";
  else if (rows.length === 0) note ??= "Only the line feed at its end changed.";
  return { path, isNew: !before || before.isDeleted === true, added, removed, rows: note ? [] : rows, note };
}

function stageReview({ stage, stored, needs }: Step, { state, reasons }: Status["stages"][number]): StageReview {
  const record = stored?.record;
  const before = linesOf(record?.inputs.prompt ?? stage.prompt);
  const after = linesOf(stage.prompt);
  // A ledger may come from anywhere, and reading it checks only what a build relies on.
  const built = record && {
    origin: String(record.origin),
    model: typeof record.model === "string" ? record.model : undefined,
    usage: Object.fromEntries(Object.entries(record.usage ?? {}).filter(([, figure]) => Number.isFinite(figure))),
    tests: record.tests.map((test) => test?.passed === true),
    adoptedEdits: Object.keys(record.handEdits ?? {}),
  };
  const prompts = { prompt: wholeRows(before), promptChange: diffRows(before, after, align(before, after)) };
  const ascending = needs.toSorted((a, b) => a - b);
  return { id: stage.id, file: stage.file, state, reasons, needs: ascending, ...prompts, built, changes: [] };
}

function whyNotShown(path: string, { lines, isLarge }: Version): string | undefined {
  if (isPrivate(path)) return "Not shown: a file of this name may hold secrets.";
  if (!lines) return isLarge ? "Too large to show." : "A binary file.";
  return lines.length === 0 ? "An empty file." : undefined;
}

function wholeRows(lines: readonly string[]): Row[] {
  return lines.map((text, index) => ({ kind: "same", number: index + 1, text }));
}
