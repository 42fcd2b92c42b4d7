// Model-written from stacks/core/010_add_history.md; docs/bootstrap.md says how to change it.

import { basename } from "node:path";
import { usageError } from "../../base/errors.ts";
import { byCodeUnit } from "../../base/paths.ts";
import { linesOf } from "../../diff/diffs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { matchByLikeness } from "../../engine/plan/renames.ts";
import { inspect } from "../../engine/status.ts";
import { commitOf } from "../../process/git.ts";
import { findDirectives } from "../../stack/directives.ts";
import { changedPaths, type Content, type Files, textOf } from "../../store/content.ts";
import { nameOf } from "../../store/folders.ts";
import type { StageRecord } from "../../store/record.ts";
import { outputInGit } from "../git/commits.ts";
import { versionOf } from "../report/history.ts";
import type { Row } from "../report/hunks.ts";
import { changeOf, type FileChange } from "../report/review.ts";
import { readSides } from "./sides.ts";

/** What became of one file. */
export interface Change extends FileChange {
  status: "added" | "changed" | "deleted" | "renamed";
  /** The earlier path of a renamed one. */
  from?: string;
}

/** How a project differs from a commit. */
export interface Changes {
  name: string;
  ref: string;
  /** Absent in a repository that has none yet. */
  commit?: string;
  upToDate: boolean;
  /** Prompts and plugins, by their paths in the project. */
  prompts: Change[];
  /** By their paths in the finished tree. */
  files: Change[];
  warnings: string[];
}

/** Compares the prompts and the finished tree with those of the commit that `ref` names. */
export async function changesSince(job: Job, ref: string): Promise<Changes> {
  const { plan, survey, status } = await inspect(job);
  await outputInGit(plan.project);
  const commit = await commitOf(job.root, ref);
  if (commit === undefined && ref !== "HEAD") {
    const hint = "Name a branch, a tag or a commit. In a shallow clone, fetch it first.";
    throw usageError(`git knows no commit "${ref}"`, hint);
  }
  const { before, after } = await readSides(plan, commit);
  const prompts = listChanges(before.prompts, after.prompts, findRenames(before.prompts, after.prompts));
  // A base such as `.` holds the prompts too, and they are not to be listed twice.
  const files = listChanges(before.tree, after.tree, new Map()).filter(({ path }) =>
    [before, after].some((side) => side.prompts.get(path)?.hash !== side.tree.get(path)?.hash)
  );
  const warnings = survey.edits.filter(({ storedIn }) => storedIn === undefined).map(({ place }) =>
    `the hand edit in ${nameOf(plan.project.folders, place)} is not shown until it is adopted or absorbed`
  );
  if (status.removed.length > 0 || status.stages.some(({ state }) => state === "stale" || state === "waiting")) {
    warnings.unshift("some stages are stale, so the files shown are those of the last build");
  }
  return { name: basename(plan.project.root), ref, commit, upToDate: status.upToDate, prompts, files, warnings };
}

function listChanges(before: Files, after: Files, renames: ReadonlyMap<string, string>): Change[] {
  const moved = new Set(renames.values());
  return changedPaths(before, after).filter((path) => !moved.has(path)).sort(byCodeUnit).map((path): Change => {
    const from = renames.get(path);
    const old = before.get(from ?? path);
    const earlier = old && versionOf("base", old);
    const present = after.get(path);
    if (present) {
      const change = changeOf(path, earlier, versionOf("base", present, earlier));
      return from ? { ...change, status: "renamed", from } : { ...change, status: earlier ? "changed" : "added" };
    }
    // A path that differs and is gone was there before.
    const adding = changeOf(path, undefined, earlier!);
    const rows = adding.rows.map((row): Row => ({ ...row, kind: "removed" }));
    return { ...adding, status: "deleted", isNew: false, added: 0, removed: adding.added, rows };
  });
}

function findRenames(before: Files, after: Files): Map<string, string> {
  const outputsOf = (content: Content): string[] =>
    findDirectives(linesOf(textOf(content))).flatMap((found) => found.kind === "output" ? [found.path] : []);
  const came = [...after].filter(([path]) => !before.has(path));
  const stages = came.map(([id, content]) => ({ id, prompt: content.hash, outputs: outputsOf(content) }));
  const went = [...before].filter(([path]) => !after.has(path));
  const records = went.map(([id, content]): [string, StageRecord] => {
    const outputs = Object.fromEntries(outputsOf(content).map((path) => [path, ""]));
    // Matching reads no more of a record than this.
    return [id, { inputs: { prompt: content.hash }, outputs } as unknown as StageRecord];
  });
  return new Map([...matchByLikeness(stages, new Map(records))].map(([{ id }, from]) => [id, from]));
}
