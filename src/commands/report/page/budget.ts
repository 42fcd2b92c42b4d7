import type { Row } from "../hunks.ts";

/** A minified file is one line that nobody reads to its end. */
export const LONGEST_LINE = 2000;
/** About what a row's markup adds to its text. */
const ROW_OVERHEAD = 30;

function sizeOf({ text }: Row): number {
  return Math.min(text.length, LONGEST_LINE) + ROW_OVERHEAD;
}

/** The most characters that any one listing may take for all to fit `budget`. So only the longest are ever cut. */
export function fairShare(listings: readonly (readonly Row[])[], budget: number): number {
  const sizes = listings.map((rows) => rows.reduce((sum, row) => sum + sizeOf(row), 0)).sort((a, b) => a - b);
  for (const [i, size] of sizes.entries()) {
    const share = budget / (sizes.length - i);
    if (size > share) return share;
    budget -= size;
  }
  return Infinity;
}

/** The first rows, as many as fit in `share`. */
export function fitting(rows: readonly Row[], share: number): readonly Row[] {
  const end = rows.findIndex((row) => (share -= sizeOf(row)) < 0);
  return end < 0 ? rows : rows.slice(0, end);
}
