import { diffArrays, structuredPatch } from "npm:diff@9.0.0";
import { type Files, textOf } from "../store/content.ts";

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

/** How many files differ between two sets, and by how many lines. */
export function countChanges(before: Files, after: Files): { files: number; added: number; removed: number } {
  const count = { files: 0, added: 0, removed: 0 };
  for (const path of new Set([...before.keys(), ...after.keys()])) {
    if (before.get(path)?.hash === after.get(path)?.hash) continue;
    const [old, now] = [linesOf(textOf(before.get(path))), linesOf(textOf(after.get(path)))];
    const parts = old.length > 0 ? diffArrays(old, now, { maxEditLength: MOST_EDITS }) : undefined;
    const same = parts?.reduce((sum, part) => sum + (part.added || part.removed ? 0 : part.count), 0) ?? 0;
    count.files++;
    count.added += now.length - same;
    count.removed += old.length - same;
  }
  return count;
}
