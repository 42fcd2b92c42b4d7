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

/** A stage as the page shows it. */
export interface StageReview {
  id: string;
  file: string;
  state: Status["stages"][number]["state"];
  reasons: string[];
  /** The earlier stages whose files it reads. */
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

export function reviewOf({ plan, survey, status }: { plan: Plan; survey: Survey; status: Status }): Review {
  const { root, folders, options } = plan.project;
  // The page is to be shared, so it names no folder outside the project.
  const name = (place: string): string =>
    within(root, fileAt(folders, place)) ?? within(dirname(folders.output), fileAt(folders, place))!;
  const review: Review = {
    name: basename(root),
    stacks: options.stacks,
    upToDate: status.upToDate,
    stages: plan.steps.map((step) => stageOf(step, status.stages[step.index])),
    edits: [],
    files: [],
    warnings: status.removed.map((id) => `The prompt of ${id} was deleted. The next build removes its files.`),
  };

  // Files of the base layer that nobody has touched may be a whole code base, and are not under review.
  const written = plan.steps.flatMap(({ stored }) => Object.keys(stored?.record.outputs ?? {}));
  const deleted = plan.steps.flatMap(({ stored }) => stored?.record.deleted ?? []);
  written.push(...plan.project.base.keys().filter((path) => isCovered(path, deleted)));
  const unexplained = new Set(survey.edits.map(({ place }) => place));
  for (const path of [...new Set([...written, ...survey.edits.map(({ path }) => path)])].sort(byCodeUnit)) {
    const { versions, caveats } = historyOf(path, { plan, survey });
    for (const { place, problem } of caveats) {
      review.warnings.push(`${name(place)} ${problem}.`);
      unexplained.delete(place);
    }
    versions.forEach((version, i) => {
      if (version.author === "base") return;
      const changes = version.author === "edit" ? review.edits : review.stages[version.author].changes;
      changes.push(changeOf(path, versions[i - 1], version));
    });
    const last = versions.at(-1);
    if (!last || last.isDeleted) continue;
    if (last.author === "edit") unexplained.delete(`current/${path}`);
    const note = whyNotShown(path, last);
    review.files.push({ path, note, rows: note ? [] : rowsOf(last.lines!), authors: note ? [] : blame(versions) });
  }
  for (const place of unexplained) review.warnings.push(`${name(place)} was written or edited by hand.`);
  return review;
}

function stageOf({ stage, stored, needs }: Step, { state, reasons }: Status["stages"][number]): StageReview {
  const record = stored?.record;
  const [then, now] = [linesOf(record?.inputs.prompt ?? stage.prompt), linesOf(stage.prompt)];
  // A ledger may come from anywhere, and reading it checks only what a build relies on.
  const figures = Object.entries(record?.usage ?? {}).filter(([, value]) => Number.isFinite(value));
  return {
    id: stage.id,
    file: stage.file,
    state,
    reasons,
    needs: needs.toSorted((a, b) => a - b),
    prompt: rowsOf(then),
    promptChange: diffRows(then, now, align(then, now)),
    built: record && {
      origin: String(record.origin),
      model: typeof record.model === "string" ? record.model : undefined,
      usage: Object.fromEntries(figures),
      tests: record.tests.map(({ passed }) => passed === true),
      adoptedEdits: Object.keys(record.handEdits ?? {}),
    },
    changes: [],
  };
}

export function changeOf(path: string, before: Version | undefined, after: Version): FileChange {
  const rows = diffRows(before?.lines ?? [], after.lines ?? [], after.origins);
  const [added, removed] = ["added", "removed"].map((kind) => rows.filter((row) => row.kind === kind).length);
  const hidden = isPrivate(path) || rows.length === 0 || !after.lines ? whyNotShown(path, after) : undefined;
  const note = after.isDeleted
    ? "Deleted."
    : before?.hash === after.hash
    ? "Unchanged."
    : hidden ?? (rows.length === 0 ? "Only the line feed at its end changed." : undefined);
  return { path, isNew: !before || before.isDeleted === true, added, removed, rows: note ? [] : rows, note };
}

function whyNotShown(path: string, { lines, isLarge }: Version): string | undefined {
  if (isPrivate(path)) return "Not shown: a file of this name may hold secrets.";
  return !lines ? isLarge ? "Too large to show." : "A binary file." : lines.length === 0 ? "An empty file." : undefined;
}

function rowsOf(lines: string[]): Row[] {
  return lines.map((text, i) => ({ kind: "same", number: i + 1, text }));
}
