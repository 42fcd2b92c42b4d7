// Model-written from stacks/core/009_add_merge.md; docs/bootstrap.md says how to change it.

// node-diff3 is not used because it takes seconds on a few thousand lines of code, where `}` and blank lines repeat.
import { diffArrays } from "npm:diff@9.0.0";

const MAX_EDIT_LENGTH = 5000;

interface Hunk {
  start: number;
  // Exclusive, so it equals `start` for an insertion.
  end: number;
  lines: string[];
}

/**
 * Applies the changes of both sides to the original, and a change that they share only once. Returns undefined if any
 * other changes overlap or touch, or if a side differs too much from the original to be compared.
 */
export function mergeThreeWay(original: string, sides: [string, string]): string | undefined {
  const lines = original.split("\n");
  const first = findHunks(lines, sides[0].split("\n"));
  if (first === undefined) return undefined;
  const second = findHunks(lines, sides[1].split("\n"));
  if (second === undefined) return undefined;
  const hunks = combineHunks(first, second);
  if (hunks === undefined) return undefined;
  return applyHunks(lines, hunks).join("\n");
}

function findHunks(original: string[], side: string[]): Hunk[] | undefined {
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

function isSameHunk(a: Hunk, b: Hunk): boolean {
  if (a.start !== b.start || a.end !== b.end) return false;
  if (a.lines.length !== b.lines.length) return false;
  return a.lines.every((line, index) => line === b.lines[index]);
}

function applyHunks(original: string[], hunks: Hunk[]): string[] {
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
