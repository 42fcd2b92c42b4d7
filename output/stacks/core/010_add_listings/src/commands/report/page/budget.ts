// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import type { Row } from "../hunks.ts";

/** The most of a line that is shown: a minified file is one line that nobody reads to its end. */
export const LONGEST_LINE = 2000;

/** The most that any one listing may take for all to fit the budget, or `Infinity` if all fit as they are. */
export function fairShare(listings: readonly (readonly Row[])[], budget: number): number {
  const sizes = listings.map((rows) => rows.reduce((sum, row) => sum + sizeOf(row), 0)).sort((a, b) => a - b);
  for (const [index, size] of sizes.entries()) {
    const share = budget / (sizes.length - index);
    if (size > share) return share;
    budget -= size;
  }
  return Infinity;
}

/** The first rows whose sizes add up to no more than `share`: the very same array if all do. */
export function fitting(rows: readonly Row[], share: number): readonly Row[] {
  let used = 0;
  const end = rows.findIndex((row) => (used += sizeOf(row)) > share);
  return end < 0 ? rows : rows.slice(0, end);
}

function sizeOf({ text }: Row): number {
  // A row's markup adds about 30 characters.
  return Math.min(text.length, LONGEST_LINE) + 30;
}
