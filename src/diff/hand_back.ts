import { unifiedDiff } from "./diffs.ts";
import { applyHunks, findHunks, type Hunk } from "./merge3.ts";

/** What became of a change that was handed to an earlier version of a text. */
export interface HandedBack {
  text: string;
  /** The part that it could not take, as a diff. */
  missed?: string;
}

/** Gives `earlier` those of the changes from `before` to `after` whose lines it has. `before` was made from it. */
export function handBack(earlier: string, { before, after }: { before: string; after: string }): HandedBack {
  if (earlier === before) return { text: after };
  const [old, lines] = [earlier.split("\n"), before.split("\n")];
  const [since, changes] = [findHunks(old, lines), findHunks(lines, after.split("\n"))];
  if (!since || !changes) return { text: earlier, missed: REWRITTEN };

  const places = placesOf(since, lines.length);
  const taken: Hunk[] = [];
  const missed: Hunk[] = [];
  for (const hunk of changes.flatMap(lineByLine)) {
    const start = startIn(places, hunk);
    if (start === undefined || (hunk.start === hunk.end && !fitsAt(lines, places, hunk))) missed.push(hunk);
    else taken.push({ start, end: start + hunk.end - hunk.start, lines: hunk.lines });
  }
  const text = applyHunks(old, taken).join("\n");
  if (missed.length === 0) return { text };
  return { text, missed: unifiedDiff(before, applyHunks(lines, missed).join("\n"), 2) || REWRITTEN };
}

/** Whether a later version has dropped or changed a line of an earlier one. */
export function hidesLines(earlier: string, later: string): boolean {
  return findHunks(earlier.split("\n"), later.split("\n"))?.some(({ start, end }) => end > start) ?? true;
}

const REWRITTEN = "(the file was rewritten)";

/** For each line of the later version, its index in the earlier one, if it is there. */
function placesOf(hunks: readonly Hunk[], length: number): (number | undefined)[] {
  const places: (number | undefined)[] = [];
  let at = 0;
  for (const { start, end, lines } of hunks) {
    while (at < start) places.push(at++);
    for (const _ of lines) places.push(undefined);
    at = end;
  }
  while (places.length < length) places.push(at++);
  return places;
}

/** Neighbouring lines that are each replaced by one may come from different stages. */
function lineByLine(hunk: Hunk): Hunk[] {
  if (hunk.end - hunk.start !== hunk.lines.length) return [hunk];
  return hunk.lines.map((line, i) => ({ start: hunk.start + i, end: hunk.start + i + 1, lines: [line] }));
}

/** Where a hunk starts in the earlier version. New lines need only one of their neighbours to be there. */
function startIn(places: readonly (number | undefined)[], { start, end }: Hunk): number | undefined {
  if (start === end) {
    const above = start === 0 ? -1 : places[start - 1];
    return above === undefined ? places[start] : above + 1;
  }
  const first = places[start];
  return first !== undefined && places.slice(start, end).every((place, i) => place === first + i) ? first : undefined;
}

/**
 * New lines with a neighbour that a later stage wrote may belong inside that stage's code. A blank line or a bracket is
 * no sign that they do not, since any such line can be taken for the earlier version's. The nearest words must be its.
 */
function fitsAt(lines: readonly string[], places: readonly (number | undefined)[], { start }: Hunk): boolean {
  const isKnown = (at: number): boolean => at < 0 || at >= lines.length || places[at] !== undefined;
  const reachesWords = (at: number, step: number): boolean => {
    while (isKnown(at) && /^[^\p{L}\p{N}]*$/u.test(lines[at] ?? "edge")) at += step;
    return isKnown(at) && at < lines.length;
  };
  return (isKnown(start - 1) && isKnown(start)) || reachesWords(start - 1, -1) || reachesWords(start, 1);
}
