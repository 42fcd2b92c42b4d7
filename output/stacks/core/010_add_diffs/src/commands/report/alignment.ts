// Model-written from stacks/core/010_add_diffs.md; docs/bootstrap.md says how to change it.

import { diffArrays } from "npm:diff@9.0.0";

type Pair = [old: number, next: number];

// A shortest diff costs the square of its length.
const MAX_EDITS = 600;

/** For each line of `after`, the index of the equal line of `before` that it continues, or -1 if it is new. */
export function align(before: readonly string[], after: readonly string[]): number[] {
  const origins = after.map(() => -1);
  let [start, oldEnd, newEnd] = [0, before.length, after.length];
  for (; start < oldEnd && start < newEnd && before[start] === after[start]; start++) origins[start] = start;
  while (start < oldEnd && start < newEnd && before[oldEnd - 1] === after[newEnd - 1]) origins[--newEnd] = --oldEnd;

  // Without the lines that cannot match, even a rewritten file is a short diff.
  const shared = new Set(before.slice(start, oldEnd)).intersection(new Set(after.slice(start, newEnd)));
  const oldIndexes = [...before.keys()].slice(start, oldEnd).filter((index) => shared.has(before[index]));
  const newIndexes = [...after.keys()].slice(start, newEnd).filter((index) => shared.has(after[index]));
  const oldLines = oldIndexes.map((index) => before[index]);
  const newLines = newIndexes.map((index) => after[index]);
  const pairs = matchShortest(oldLines, newLines) ?? matchPatiently(oldLines, newLines);
  for (const [old, next] of pairs) origins[newIndexes[next]] = oldIndexes[old];
  slideRuns(origins, after);
  return origins;
}

function matchShortest(before: string[], after: string[]): Pair[] | undefined {
  if (before.length === 0 || after.length === 0) return [];
  const parts = diffArrays(before, after, { maxEditLength: MAX_EDITS });
  if (!parts) return undefined;
  const pairs: Pair[] = [];
  let [old, next] = [0, 0];
  for (const { count, added, removed } of parts) {
    if (added) next += count;
    else if (removed) old += count;
    else for (let step = 0; step < count; step++) pairs.push([old++, next++]);
  }
  return pairs;
}

// The `diff` package has no patience diff, and takes many seconds over a few thousand lines that moved.
function matchPatiently(before: string[], after: string[]): Pair[] {
  const [oldPlaces, newPlaces] = [before, after].map((lines) => Map.groupBy(lines.keys(), (index) => lines[index]));
  const tops: Pair[] = [];
  const previous = new Map<Pair, Pair | undefined>();
  for (const [next, line] of after.entries()) {
    const places = oldPlaces.get(line);
    if (places?.length !== 1 || newPlaces.get(line)?.length !== 1) continue;
    let [low, high] = [0, tops.length];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (tops[middle][0] < places[0]) low = middle + 1;
      else high = middle;
    }
    tops[low] = [places[0], next];
    previous.set(tops[low], tops[low - 1]);
  }
  const anchors: Pair[] = [];
  for (let anchor = tops.at(-1); anchor; anchor = previous.get(anchor)) anchors.push(anchor);
  const bounds: Pair[] = [[-1, -1], ...anchors.toReversed(), [before.length, after.length]];
  const between = bounds.slice(1).flatMap(([oldEnd, newEnd], index) => {
    const [oldStart, newStart] = bounds[index].map((bound) => bound + 1);
    const pairs = matchByHalving(before.slice(oldStart, oldEnd), after.slice(newStart, newEnd));
    return pairs.map(([old, next]): Pair => [oldStart + old, newStart + next]);
  });
  return [...anchors, ...between];
}

// A stretch that is too much for a shortest diff has nothing to anchor on, so the middle is as good a cut as any.
function matchByHalving(before: string[], after: string[]): Pair[] {
  const pairs = matchShortest(before, after);
  if (pairs) return pairs;
  const [oldHalf, newHalf] = [before, after].map(({ length }) => Math.floor(length / 2));
  const first = matchByHalving(before.slice(0, oldHalf), after.slice(0, newHalf));
  const second = matchByHalving(before.slice(oldHalf), after.slice(newHalf));
  return [...first, ...second.map(([old, next]): Pair => [oldHalf + old, newHalf + next])];
}

// A new block that starts like its neighbour can be told in several ways; people read the one that ends at a blank.
function slideRuns(origins: number[], after: readonly string[]): void {
  for (let last = 0; last < after.length; last++) {
    if (origins[last] >= 0) continue;
    const above = last - 1;
    while (origins[last + 1] === -1) last++;
    let distance = 0;
    while (after[last - distance].trim() !== "") {
      const canSlide = origins[above - distance] >= 0 && after[above - distance] === after[last - distance];
      if (!canSlide) break;
      distance++;
    }
    if (after[last - distance].trim() !== "") continue;
    for (let step = 0; step < distance; step++) {
      origins[last - step] = origins[above - step];
      origins[above - step] = -1;
    }
  }
}
