// Model-written from stacks/core/010_add_diffs.md; docs/bootstrap.md says how to change it.

import { unifiedDiff } from "./diffs.ts";
import { applyHunks, findHunks, type Hunk } from "./merge3.ts";

const REWRITTEN = "(the file was rewritten)";

/** An earlier version of a file, with the changes that it could take. */
export interface HandedBack {
  text: string;
  /** The part that it could not take, as a diff. */
  missed?: string;
}

/** Gives `earlier`, from which later stages made `before`, those of the changes to `after` whose lines it has. */
export function handBack(earlier: string, { before, after }: { before: string; after: string }): HandedBack {
  if (earlier === before) return { text: after };
  const [earlierLines, beforeLines, afterLines] = [earlier, before, after].map((text) => text.split("\n"));
  const staged = findHunks(earlierLines, beforeLines);
  const changes = staged && findHunks(beforeLines, afterLines);
  if (!staged || !changes) return { text: earlier, missed: REWRITTEN };
  const places = placesOf(earlierLines, staged);
  const taken: Hunk[] = [];
  const missed: Hunk[] = [];
  for (const hunk of changes.flatMap(splitHunk)) {
    const start = startInEarlier(hunk, places, beforeLines);
    if (start < 0) missed.push(hunk);
    else taken.push({ start, end: start + hunk.end - hunk.start, lines: hunk.lines });
  }
  const text = applyHunks(earlierLines, taken).join("\n");
  if (missed.length === 0) return { text };
  return { text, missed: unifiedDiff(before, applyHunks(beforeLines, missed).join("\n"), 2) || REWRITTEN };
}

/** Whether the later version has dropped or changed any line of the earlier. */
export function hidesLines(earlier: string, later: string): boolean {
  const hunks = findHunks(earlier.split("\n"), later.split("\n"));
  return !hunks || hunks.some(({ start, end }) => end > start);
}

/** For each line of the text that the hunks make, its index in `earlier`, or -1 if it is not inherited. */
function placesOf(earlier: string[], hunks: Hunk[]): number[] {
  const indexes = earlier.map((_, index) => String(index));
  const placeless = hunks.map(({ start, end, lines }) => ({ start, end, lines: lines.map(() => "-1") }));
  return applyHunks(indexes, placeless).map(Number);
}

// Neighbouring lines may come from different stages, so each is taken or missed on its own.
function splitHunk({ start, end, lines }: Hunk): Hunk[] {
  if (end - start !== lines.length) return [{ start, end, lines }];
  return lines.map((line, offset) => ({ start: start + offset, end: start + offset + 1, lines: [line] }));
}

/** Where a hunk of `before` starts in the earlier version, or -1 if it is missed. */
function startInEarlier({ start, end }: Hunk, places: number[], before: string[]): number {
  if (end > start) {
    const isIntact = places.slice(start, end).every((place, offset) => place >= 0 && place === places[start] + offset);
    return isIntact ? places[start] : -1;
  }
  if (start === 0) return 0;
  if (!isAnchored(start, places, before)) return -1;
  return places[start - 1] >= 0 ? places[start - 1] + 1 : places[start] ?? -1;
}

// An insertion may belong inside a later stage's code, whose blank lines and brackets can pass for inherited ones.
function isAnchored(start: number, places: number[], before: string[]): boolean {
  if (places[start - 1] !== -1 && places[start] !== -1) return true;
  return [-1, 1].some((step) => {
    let index = step < 0 ? start - 1 : start;
    for (; places[index] >= 0; index += step) {
      if (/[\p{L}\p{N}]/u.test(before[index])) return true;
    }
    return index < 0;
  });
}
