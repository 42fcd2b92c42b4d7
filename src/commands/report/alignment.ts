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
  for (const [i, j] of shortest(a, b) ?? byAnchors(a, b)) origins[now[j]] = old[i];

  slideInsertions(origins, after);
  return origins;
}

type Pairs = [old: number, now: number][];

function shortest(a: string[], b: string[]): Pairs | undefined {
  if (a.length === 0 || b.length === 0) return [];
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

/**
 * Patience diff: the lines that occur once on each side are anchors, and each stretch between two is a short diff. The
 * `diff` package has none, and takes many seconds over a few thousand lines that moved.
 */
function byAnchors(a: string[], b: string[]): Pairs {
  const [inOld, inNew] = [a, b].map((lines) => Map.groupBy(lines.keys(), (i) => lines[i]));
  type Link = { i: number; j: number; previous?: Link };
  /** By length, the run of anchors in order that ends earliest. */
  const runs: Link[] = [];
  for (const [line, [j, again]] of inNew) {
    if (again !== undefined || inOld.get(line)?.length !== 1) continue;
    const [i] = inOld.get(line)!;
    let [low, high] = [0, runs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (runs[middle].i < i) low = middle + 1;
      else high = middle;
    }
    runs[low] = { i, j, previous: runs[low - 1] };
  }

  const pairs: Pairs = [];
  let [oldEnd, newEnd] = [a.length, b.length];
  for (let link = runs.at(-1);; link = link.previous) {
    const [oldStart, newStart] = link ? [link.i + 1, link.j + 1] : [0, 0];
    const [old, now] = [a.slice(oldStart, oldEnd), b.slice(newStart, newEnd)];
    for (const [i, j] of shortest(old, now) ?? inPieces(old, now)) pairs.push([oldStart + i, newStart + j]);
    if (!link) return pairs;
    pairs.push([oldEnd, newEnd] = [link.i, link.j]);
  }
}

/** With nothing to anchor on, each half is matched with its counterpart. */
function inPieces(a: string[], b: string[]): Pairs {
  const [i, j] = [a.length >> 1, b.length >> 1];
  const match = (a: string[], b: string[]): Pairs => shortest(a, b) ?? inPieces(a, b);
  const second: Pairs = match(a.slice(i), b.slice(j)).map(([old, now]) => [i + old, j + now]);
  return [...match(a.slice(0, i), b.slice(0, j)), ...second];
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
