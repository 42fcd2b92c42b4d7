// Model-written from stacks/core/010_add_history.md; docs/bootstrap.md says how to change it.

import { LIMITS } from "../../base/limits.ts";
import { isCovered } from "../../base/paths.ts";
import { decodeText } from "../../base/text.ts";
import { linesOf } from "../../diff/diffs.ts";
import type { Survey } from "../../engine/output/survey.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { type Content, isLargeText } from "../../store/content.ts";
import { align } from "./alignment.ts";

/** Who wrote something: the stage with this index in the plan, the base layer, or a person in the working tree. */
export type Author = number | "base" | "edit";

/** A file as one author left it. */
export interface Version {
  author: Author;
  hash: string;
  /** Absent for a binary file. */
  lines?: string[];
  /** True for a text file that has no lines here because of its size. */
  isLarge: boolean;
  /** True if this author took the file out of the tree. */
  isDeleted?: boolean;
  /** For each line, its index in the version before, or -1 if it is new. */
  origins: number[];
}

/** What is known of a file's past. */
export interface History {
  /** Oldest first. Empty if no layer holds the file. */
  versions: Version[];
  /** Why the versions are not the whole story. Places are as `fileAt` takes them. */
  caveats: { place: string; problem: string }[];
}

/** The versions of a file, from the base layer through each step to the working tree. */
export function historyOf(path: string, { plan, survey }: { plan: Plan; survey: Survey }): History {
  const base = plan.project.base.get(path);
  const versions = base ? [versionOf("base", base)] : [];
  const caveats: History["caveats"] = [];
  const exists = (): boolean => versions.length > 0 && !versions.at(-1)?.isDeleted;
  for (const { index, stored } of plan.steps) {
    if (exists() && isCovered(path, stored?.record.deleted ?? [])) {
      versions.push({ author: index, hash: "", lines: [], isLarge: false, isDeleted: true, origins: [] });
    }
    if (!stored || !Object.hasOwn(stored.record.outputs, path)) continue;
    const content = stored.files.get(path) ?? stored.edited.get(path);
    const place = `stacks/${stored.id}/${path}`;
    if (content) versions.push(versionOf(index, content, versions.at(-1)));
    else caveats.push({ place, problem: "is missing, so its lines count for a later stage" });
    if (!stored.edited.has(path)) continue;
    const fate = stored.files.has(path) ? "is not shown" : "counts as its own";
    caveats.push({ place, problem: `was edited by hand; the edit ${fate}` });
  }

  const place = `current/${path}`;
  const edit = survey.edits.find((edit) => edit.place === place);
  const copy = edit?.content ?? survey.ours.get(path);
  if (!copy || !exists() || copy.hash === versions.at(-1)?.hash) return { versions, caveats };
  // What a stage outside the plan wrote must not pass for a person's work.
  const outsider = [...plan.project.ledger.stages].find(([id, { outputs }]) =>
    Object.hasOwn(outputs, path) && !plan.steps.some(({ stored }) => stored?.id === id)
  );
  const why = outsider ? `${outsider[0]} wrote it too, and is left out` : "it is from another build";
  if (edit && !outsider) versions.push(versionOf("edit", copy, versions.at(-1)));
  else caveats.push({ place, problem: `differs from what is shown: ${why}` });
  return { versions, caveats };
}

/** Content as an author's version, with its lines aligned to those of the version before. */
export function versionOf(author: Author, content: Content, before?: Version): Version {
  const isLarge = content.bytes.length > LIMITS.heldBytes || isLargeText(content);
  const text = isLarge ? undefined : decodeText(content.bytes);
  const lines = text === undefined ? undefined : linesOf(text);
  return { author, hash: content.hash, lines, isLarge, origins: align(before?.lines ?? [], lines ?? []) };
}

/** Who brought in each line of the last version. */
export function blame(versions: readonly Version[]): Author[] {
  return versions.reduce<Author[]>(
    (earlier, { author, origins }) => origins.map((origin) => origin < 0 ? author : earlier[origin]),
    [],
  );
}

/** An author as it is shown. A stage's name has a `/`, so it cannot be taken for the other two. */
export function nameOf(author: Author, stages: readonly string[]): string {
  if (author === "base") return "(base layer)";
  return author === "edit" ? "(hand edit)" : stages[author];
}
