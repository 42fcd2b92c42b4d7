// Model-written from stacks/core/010_add_diffs.md; docs/bootstrap.md says how to change it.

import type { Row } from "../report/hunks.ts";

const SIGNS = { same: " ", added: "+", removed: "-", gap: "" };

/** The lines of a unified diff's hunks, from the result of `diffRows`. */
export function unifiedLines(rows: readonly Row[]): string[] {
  const hunks: Row[][] = [[]];
  for (const row of rows) {
    if (row.kind === "gap") hunks.push([]);
    else hunks[hunks.length - 1].push(row);
  }
  let growth = 0;
  return hunks.filter((hunk) => hunk.length > 0).flatMap((hunk) => {
    const oldLength = hunk.filter(({ kind }) => kind !== "added").length;
    const newLength = hunk.filter(({ kind }) => kind !== "removed").length;
    const oldStart = hunk[0].kind === "removed" ? hunk[0].number : hunk[0].number - growth;
    const oldRange = `${oldStart - (oldLength === 0 ? 1 : 0)},${oldLength}`;
    const newRange = `${oldStart + growth - (newLength === 0 ? 1 : 0)},${newLength}`;
    growth += newLength - oldLength;
    return [`@@ -${oldRange} +${newRange} @@`, ...hunk.map(({ kind, text }) => SIGNS[kind] + text)];
  });
}
