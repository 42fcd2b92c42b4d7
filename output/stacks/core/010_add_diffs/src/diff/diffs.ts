// Model-written from stacks/core/010_add_diffs.md; docs/bootstrap.md says how to change it.

import { diffArrays, structuredPatch } from "npm:diff@9.0.0";
import { changedPaths, type Files, textOf } from "../store/content.ts";

// Past this many edits a diff takes seconds and says no more than "rewritten".
const MAX_EDITS = 2000;

/** The hunks of a unified diff, with no file header: empty for equal texts, undefined if they differ too much. */
export function unifiedDiff(before: string, after: string, context = 3): string | undefined {
  const [old, next] = [before, after].map((text) => text === "" || text.endsWith("\n") ? text : `${text}\n`);
  const patch = structuredPatch("", "", old, next, "", "", { context, maxEditLength: MAX_EDITS });
  return patch?.hunks.map(({ oldStart, oldLines, newStart, newLines, lines }) => {
    return `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@\n${lines.join("\n")}`;
  }).join("\n");
}

/** A text's lines. One final line feed starts no line, and the empty text has none. */
export function linesOf(text: string): string[] {
  return text === "" ? [] : text.replace(/\n$/, "").split("\n");
}

/** The paths that differ, in code unit order, each with the number of lines added and removed. */
export function listChanges(before: Files, after: Files): { path: string; added: number; removed: number }[] {
  return changedPaths(before, after).toSorted().map((path) => {
    const [old, next] = [before, after].map((files) => linesOf(textOf(files.get(path))));
    const parts = old.length === 0 ? [] : diffArrays(old, next, { maxEditLength: MAX_EDITS }) ?? [];
    const kept = parts.reduce((sum, { count, added, removed }) => added || removed ? sum : sum + count, 0);
    return { path, added: next.length - kept, removed: old.length - kept };
  });
}

/** How many files differ, and how many lines they add and remove in all. */
export function countChanges(before: Files, after: Files): { files: number; added: number; removed: number } {
  const changes = listChanges(before, after);
  const added = changes.reduce((sum, change) => sum + change.added, 0);
  const removed = changes.reduce((sum, change) => sum + change.removed, 0);
  return { files: changes.length, added, removed };
}

/** Whether a text holds the markers that git leaves after a conflict. */
export function hasMergeMarkers(text: string): boolean {
  return /(?:^|\n)<{7} (?!SEARCH)/.test(text) && /(?:^|\n)>{7} /.test(text);
}
