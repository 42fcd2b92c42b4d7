// Model-written from stacks/core/009_add_merge.md; docs/bootstrap.md says how to change it.

// node-diff3 is not used because it takes seconds on a few thousand lines of code, where `}` and blank lines repeat.
import { diffArrays } from "npm:diff@9.0.0";

const MAX_EDIT_LENGTH = 5000;
const WORD = /[\p{L}\p{Nd}_]+|./gsu;

/** A run of the original's lines, perhaps empty and counted from 0, and the lines that take its place. */
export interface Hunk {
  start: number;
  // Exclusive, so it equals `start` for an insertion.
  end: number;
  lines: string[];
}

interface Run {
  start: number;
  end: number;
  hunks: Hunk[];
}

/**
 * Applies the changes of both sides to the original, and a change that they share only once. Returns undefined if any
 * other changes overlap or touch, unless `finely` is set and they can be applied in order or merged word by word, or if
 * a side differs too much from the original to be compared.
 */
export function mergeThreeWay(
  original: string,
  sides: [string, string],
  options?: { finely?: boolean },
): string | undefined {
  const lines = original.split("\n");
  const finely = options?.finely ?? false;
  return mergeSequences(lines, [sides[0].split("\n"), sides[1].split("\n")], finely)?.join("\n");
}

function mergeSequences(original: string[], sides: [string[], string[]], finely: boolean): string[] | undefined {
  const first = findHunks(original, sides[0]);
  if (first === undefined) return undefined;
  const second = findHunks(original, sides[1]);
  if (second === undefined) return undefined;
  const hunks = finely ? combineHunksFinely(original, first, second) : combineHunks(first, second);
  if (hunks === undefined) return undefined;
  return applyHunks(original, hunks);
}

/** Finds the hunks that turn the original into the side, in order. Returns undefined if the two differ too much. */
export function findHunks(original: string[], side: string[]): Hunk[] | undefined {
  const parts = diffArrays(original, side, { maxEditLength: MAX_EDIT_LENGTH });
  if (parts === undefined) return undefined;
  const hunks: Hunk[] = [];
  let position = 0;
  for (const part of parts) {
    if (!part.added && !part.removed) {
      position += part.count;
      continue;
    }
    const hunk = continueOrStartHunk(hunks, position);
    if (part.removed) {
      position += part.count;
      hunk.end = position;
    } else {
      appendLines(hunk.lines, part.value);
    }
  }
  return hunks;
}

function continueOrStartHunk(hunks: Hunk[], position: number): Hunk {
  const last = hunks.at(-1);
  if (last !== undefined && last.end === position) return last;
  const hunk: Hunk = { start: position, end: position, lines: [] };
  hunks.push(hunk);
  return hunk;
}

function combineHunks(first: Hunk[], second: Hunk[]): Hunk[] | undefined {
  const sorted = first.concat(second).sort((a, b) => a.start - b.start);
  const combined: Hunk[] = [];
  for (const hunk of sorted) {
    const previous = combined.at(-1);
    if (previous === undefined || previous.end < hunk.start) {
      combined.push(hunk);
      continue;
    }
    if (!isSameHunk(previous, hunk)) return undefined;
  }
  return combined;
}

function combineHunksFinely(original: string[], first: Hunk[], second: Hunk[]): Hunk[] | undefined {
  const fromFirst = new Set(first);
  const combined: Hunk[] = [];
  for (const run of findRuns(first, second)) {
    const hunks = resolveRun(original, run, fromFirst);
    if (hunks === undefined) return undefined;
    for (const hunk of hunks) {
      combined.push(hunk);
    }
  }
  return combined;
}

function findRuns(first: Hunk[], second: Hunk[]): Run[] {
  // Ties go by `end`, so that an insertion comes before a replacement that starts at the same place.
  const sorted = first.concat(second).sort((a, b) => a.start - b.start || a.end - b.end);
  const runs: Run[] = [];
  for (const hunk of sorted) {
    const run = runs.at(-1);
    if (run === undefined || run.end < hunk.start) {
      runs.push({ start: hunk.start, end: hunk.end, hunks: [hunk] });
      continue;
    }
    run.end = Math.max(run.end, hunk.end);
    run.hunks.push(hunk);
  }
  return runs;
}

function resolveRun(original: string[], run: Run, fromFirst: Set<Hunk>): Hunk[] | undefined {
  // The hunks of one side never touch, so a hunk that both sides have shares its run only with its twin.
  if (run.hunks.length === 2 && isSameHunk(run.hunks[0], run.hunks[1])) return [run.hunks[0]];
  if (canApplyInOrder(run.hunks)) return run.hunks;
  const spanned = original.slice(run.start, run.end);
  const first = run.hunks.filter((hunk) => fromFirst.has(hunk));
  const second = run.hunks.filter((hunk) => !fromFirst.has(hunk));
  const firstLines = applyHunks(spanned, shiftHunks(first, -run.start));
  const secondLines = applyHunks(spanned, shiftHunks(second, -run.start));
  const lines = mergeWords(spanned, firstLines, secondLines);
  if (lines === undefined) return undefined;
  return [{ start: run.start, end: run.end, lines }];
}

function canApplyInOrder(sorted: Hunk[]): boolean {
  for (let index = 1; index < sorted.length; index++) {
    const previous = sorted[index - 1];
    const hunk = sorted[index];
    if (hunk.start < previous.end) return false;
    const insertAtSamePlace = previous.start === hunk.start && hunk.start === hunk.end;
    if (insertAtSamePlace) return false;
  }
  return true;
}

function shiftHunks(hunks: Hunk[], offset: number): Hunk[] {
  return hunks.map((hunk) => ({ start: hunk.start + offset, end: hunk.end + offset, lines: hunk.lines }));
}

function mergeWords(original: string[], first: string[], second: string[]): string[] | undefined {
  // Once joined, no line at all could not be told from one empty line.
  if (original.length === 0 || first.length === 0 || second.length === 0) return undefined;
  const words = mergeSequences(splitWords(original), [splitWords(first), splitWords(second)], false);
  if (words === undefined) return undefined;
  return words.join("").split("\n");
}

function splitWords(lines: string[]): string[] {
  return lines.join("\n").match(WORD) ?? [];
}

function isSameHunk(a: Hunk, b: Hunk): boolean {
  if (a.start !== b.start || a.end !== b.end) return false;
  if (a.lines.length !== b.lines.length) return false;
  return a.lines.every((line, index) => line === b.lines[index]);
}

/** Returns the original with the hunks applied. They must be in order and must not overlap. */
export function applyHunks(original: string[], hunks: Hunk[]): string[] {
  const result: string[] = [];
  let position = 0;
  for (const hunk of hunks) {
    appendLines(result, original.slice(position, hunk.start));
    appendLines(result, hunk.lines);
    position = hunk.end;
  }
  appendLines(result, original.slice(position));
  return result;
}

// A text may have too many lines to spread into the arguments of `push`.
function appendLines(target: string[], lines: string[]): void {
  for (const line of lines) {
    target.push(line);
  }
}
