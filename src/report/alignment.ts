import { diffArrays } from "npm:diff@9.0.0";

/** A shortest diff costs the square of its length, so past this a quicker way takes over. */
const MOST_EDITS = 600;

/**
 * For each line of `after`, the index of the line of `before` that it continues, or -1 if it is new. Diffs and blame
 * both derive from this, and so agree. Unlike `unifiedDiff` it never gives up, which would blame the wrong stage.
 */
export function align(before: readonly string[], after: readonly string[]): number[] {
  const origins = new Array<number>(after.length).fill(-1);
  let [head, oldEnd, newEnd] = [0, before.length, after.length];
  for (; head < oldEnd && head < newEnd && before[head] === after[head]; head++) origins[head] = head;
  while (head < oldEnd && head < newEnd && before[oldEnd - 1] === after[newEnd - 1]) origins[--newEnd] = --oldEnd;

  // A line that only one side has cannot match. Without those, even a rewritten file is a short diff.
  const shared = (lines: readonly string[], end: number, others: Set<string>): number[] =>
    Array.from({ length: end - head }, (_, i) => head + i).filter((i) => others.has(lines[i]));
  const old = shared(before, oldEnd, new Set(after.slice(head, newEnd)));
  const now = shared(after, newEnd, new Set(before.slice(head, oldEnd)));
  const [a, b] = [old.map((i) => before[i]), now.map((i) => after[i])];
  for (const [i, j] of shortest(a, b) ?? byOccurrence(a, b)) origins[now[j]] = old[i];

  slideInsertions(origins, after);
  return origins;
}

type Pairs = [old: number, now: number][];

function shortest(a: string[], b: string[]): Pairs | undefined {
  const parts = diffArrays(a, b, { maxEditLength: MOST_EDITS });
  if (!parts) return undefined;
  const pairs: Pairs = [];
  let [i, j] = [0, 0];
  for (const { added, removed, count } of parts) {
    if (added) j += count;
    else if (removed) i += count;
    else for (let n = 0; n < count; n++) pairs.push([i++, j++]);
  }
  return pairs;
}

/** Pairs the nth occurrences of each line, keeps the longest run of those that is in order, and widens each pair. */
function byOccurrence(a: string[], b: string[]): Pairs {
  const places = Map.groupBy([...a.keys()].reverse(), (i) => a[i]);
  type Link = { i: number; j: number; previous?: Link };
  const ends: Link[] = [];
  b.forEach((line, j) => {
    const i = places.get(line)?.pop();
    if (i === undefined) return;
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle].i < i) low = middle + 1;
      else high = middle;
    }
    ends[low] = { i, j, previous: ends[low - 1] };
  });

  const pairs: Pairs = [];
  let [oldEnd, newEnd] = [a.length, b.length];
  for (let link = ends.at(-1);; link = link.previous) {
    let [i, j] = [(link?.i ?? -1) + 1, (link?.j ?? -1) + 1];
    while (i < oldEnd && j < newEnd && a[i] === b[j]) pairs.push([i++, j++]);
    while (i < oldEnd && j < newEnd && a[oldEnd - 1] === b[newEnd - 1]) pairs.push([--oldEnd, --newEnd]);
    if (!link) return pairs;
    pairs.push([oldEnd, newEnd] = [link.i, link.j]);
  }
}

/**
 * A new block that starts like its neighbour, as two doc comments do, can be told in several ways. People read the
 * one that ends at a blank line.
 */
function slideInsertions(origins: number[], lines: readonly string[]): void {
  for (let start = 0; start < lines.length; start++) {
    if (origins[start] >= 0) continue;
    let end = start;
    while (origins[end] === -1) end++;
    const slides = (by: number): boolean => origins[start - by] >= 0 && lines[start - by] === lines[end - by];
    let by = 0;
    while (lines[end - by - 1].trim() !== "" && slides(by + 1)) by++;
    if (lines[end - by - 1].trim() === "") {
      for (let n = 1; n <= by; n++) [origins[end - n], origins[start - n]] = [origins[start - n], -1];
    }
    start = end;
  }
}
