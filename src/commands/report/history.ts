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

/** All that is known of one file of the merged tree. */
export interface History {
  /** Oldest first. Empty if no layer holds the file. */
  versions: Version[];
  /** Why the versions are not the whole story. Places are as `fileAt` takes them. */
  caveats: { place: string; problem: string }[];
}

export function historyOf(path: string, { plan, survey }: { plan: Plan; survey: Survey }): History {
  const history: History = { versions: [], caveats: [] };
  const { versions, caveats } = history;
  const add = (author: Author, content: Content | undefined): void => {
    if (content) versions.push(versionOf(author, content, versions.at(-1)));
  };

  add("base", plan.project.base.get(path));
  for (const { index, stored } of plan.steps) {
    if (isCovered(path, stored?.record.deleted ?? []) && versions.length > 0 && !versions.at(-1)!.isDeleted) {
      versions.push({ author: index, hash: "", lines: [], isLarge: false, isDeleted: true, origins: [] });
    }
    if (!stored || !Object.hasOwn(stored.record.outputs, path)) continue;
    const [recorded, edited] = [stored.files.get(path), stored.edited.get(path)];
    const place = `stacks/${stored.id}/${path}`;
    add(index, recorded ?? edited);
    if (edited) {
      caveats.push({
        place,
        problem: `was edited by hand; the edit ${recorded ? "is not shown" : "counts as its own"}`,
      });
    } else if (!recorded) caveats.push({ place, problem: "is missing, so its lines count for a later stage" });
  }

  const place = `current/${path}`;
  const edit = survey.edits.find((edit) => edit.place === place)?.content;
  const onDisk = edit ?? survey.ours.get(path);
  if (!onDisk || versions.length === 0 || versions.at(-1)!.isDeleted || onDisk.hash === versions.at(-1)!.hash) {
    return history;
  }
  // What a stage outside the plan wrote must not pass for a person's work.
  const planned = new Set(plan.steps.map(({ stored }) => stored?.id));
  const outsider = plan.project.ledger.stages.entries()
    .find(([id, { outputs }]) => !planned.has(id) && Object.hasOwn(outputs, path))?.[0];
  if (edit && !outsider) add("edit", edit);
  else {
    const why = outsider ? `${outsider} wrote it too, and is left out` : "it is from another build";
    caveats.push({ place, problem: `differs from what is shown: ${why}` });
  }
  return history;
}

export function versionOf(author: Author, content: Content, before?: Version): Version {
  // Only what comes from git is held at such a size.
  const isHuge = content.bytes.length > LIMITS.heldBytes;
  const text = isHuge ? undefined : decodeText(content.bytes);
  const lines = text === undefined ? undefined : linesOf(text);
  const origins = align(before?.lines ?? [], lines ?? []);
  return { author, hash: content.hash, lines, isLarge: isHuge || isLargeText(content), origins };
}

/** Who brought in each line of the last version. */
export function blame(versions: readonly Version[]): Author[] {
  return versions.reduce<Author[]>((known, { author, origins }) => origins.map((old) => known[old] ?? author), []);
}

/** An author as people read it. A stage's name has a `/`, so the others cannot be taken for one. */
export function nameOf(author: Author, stages: readonly string[]): string {
  return author === "base" ? "(base layer)" : author === "edit" ? "(hand edit)" : stages[author];
}
