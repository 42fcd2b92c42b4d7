import { diffArrays, structuredPatch } from "npm:diff@9.0.0";
import { changedPaths, type Files, textOf } from "../store/content.ts";

/** Past this many changed lines a diff takes seconds and says no more than "rewritten". */
const MOST_EDITS = 2000;

/** The hunks of a unified diff, without its header; undefined if the texts have next to nothing in common. */
export function unifiedDiff(before: string, after: string, context = 3): string | undefined {
  const ended = (text: string): string => text === "" || text.endsWith("\n") ? text : `${text}\n`;
  const patch = structuredPatch("", "", ended(before), ended(after), "", "", { context, maxEditLength: MOST_EDITS });
  return patch?.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
    ...lines,
  ]).join("\n");
}

export function linesOf(text: string): string[] {
  return text === "" ? [] : text.replace(/\n$/, "").split("\n");
}

/** The files that differ between two sets, and by how many lines. */
export function listChanges(before: Files, after: Files): { path: string; added: number; removed: number }[] {
  return changedPaths(before, after).sort().map((path) => {
    const [old, now] = [linesOf(textOf(before.get(path))), linesOf(textOf(after.get(path)))];
    const parts = old.length > 0 ? diffArrays(old, now, { maxEditLength: MOST_EDITS }) : undefined;
    const same = parts?.reduce((sum, part) => sum + (part.added || part.removed ? 0 : part.count), 0) ?? 0;
    return { path, added: now.length - same, removed: old.length - same };
  });
}

/** The sum of `listChanges`. */
export function countChanges(before: Files, after: Files): { files: number; added: number; removed: number } {
  const changes = listChanges(before, after);
  const sum = (key: "added" | "removed"): number => changes.reduce((total, change) => total + change[key], 0);
  return { files: changes.length, added: sum("added"), removed: sum("removed") };
}

/** Whether a text holds what git leaves in a file after a conflict. */
export function hasMergeMarkers(text: string): boolean {
  return /^<{7} (?!SEARCH)/m.test(text) && /^>{7} /m.test(text);
}
