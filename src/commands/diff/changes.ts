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

/** It calls no model, runs no test and writes nothing. */
export async function changesSince(job: Job, ref: string): Promise<Changes> {
  const { plan, survey, status } = await inspect(job);
  await outputInGit(plan.project);
  const commit = await commitOf(job.root, ref);
  if (!commit && ref !== "HEAD") {
    throw usageError(
      `git knows no commit "${ref}"`,
      "Name a branch, a tag or a commit. In a shallow clone, fetch it first.",
    );
  }
  const { before, after } = await readSides(plan, commit);
  // A base such as "." holds the prompts too.
  const isPrompt = ({ path }: Change): boolean =>
    [before, after].every(({ prompts, tree }) => prompts.get(path)?.hash === tree.get(path)?.hash);
  const unbuilt = status.removed.length > 0 || status.stages.some(({ state }) => /stale|waiting/.test(state));
  return {
    name: basename(job.root),
    ref,
    commit,
    upToDate: status.upToDate,
    prompts: compare(before.prompts, after.prompts, renames(before.prompts, after.prompts)),
    files: compare(before.tree, after.tree).filter((change) => !isPrompt(change)),
    warnings: [
      ...unbuilt ? ["some stages are stale, so the files shown are those of the last build"] : [],
      ...survey.edits.filter(({ storedIn }) => !storedIn)
        .map(({ place }) =>
          `the hand edit in ${nameOf(plan.project.folders, place)} is not shown until it is adopted or absorbed`
        ),
    ],
  };
}

/** `renamed` has each earlier path by the present one. */
function compare(before: Files, after: Files, renamed = new Map<string, string>()): Change[] {
  const moved = new Set(renamed.values());
  return changedPaths(before, after).filter((path) => !moved.has(path)).sort(byCodeUnit).map((path): Change => {
    const from = renamed.get(path);
    const [old, now] = [before.get(from ?? path), after.get(path)];
    const first = old && versionOf("base", old);
    if (now) {
      const status = from ? "renamed" : old ? "changed" : "added";
      return { ...changeOf(path, first, versionOf("base", now, first)), status, from };
    }
    const { added, rows, note } = changeOf(path, undefined, first!);
    const gone = rows.map((row) => ({ ...row, kind: "removed" as const }));
    return { path, status: "deleted", isNew: false, added: 0, removed: added, rows: gone, note };
  });
}

/** Pairs the prompts that went with those that came, by the signs that a build goes by. */
function renames(before: Files, after: Files): Map<string, string> {
  const outputsOf = (content: Content): string[] =>
    findDirectives(linesOf(textOf(content))).filter(({ kind }) => kind === "output").map(({ path }) => path);
  const only = (files: Files, others: Files) =>
    [...files].filter(([path]) => !others.has(path))
      .map(([id, content]) => ({ id, prompt: content.hash, outputs: outputsOf(content) }));
  const records = only(before, after).map(({ id, prompt, outputs }): [string, StageRecord] => [
    id,
    { inputs: { prompt }, outputs: Object.fromEntries(outputs.map((path) => [path, ""])) } as StageRecord,
  ]);
  return new Map([...matchByLikeness(only(after, before), new Map(records))].map(([{ id }, from]) => [id, from]));
}
