import type { Row } from "../report/hunks.ts";

const SIGNS = { same: " ", added: "+", removed: "-", gap: "" };

/** The lines of a unified diff's hunks. */
export function unifiedLines(rows: readonly Row[]): string[] {
  const hunks: Row[][] = rows.length > 0 ? [[]] : [];
  for (const row of rows) {
    if (row.kind === "gap") hunks.push([]);
    else hunks.at(-1)!.push(row);
  }
  const range = (start: number, length: number): string => `${length > 0 ? start : start - 1},${length}`;
  // A row has its number on one side only. The other follows from how much the earlier hunks added.
  let grown = 0;
  return hunks.flatMap((hunk) => {
    const [old, now] = ["added", "removed"].map((other) => hunk.filter(({ kind }) => kind !== other).length);
    const start = hunk[0].number - (hunk[0].kind === "removed" ? 0 : grown);
    const head = `@@ -${range(start, old)} +${range(start + grown, now)} @@`;
    grown += now - old;
    return [head, ...hunk.map(({ kind, text }) => SIGNS[kind] + text)];
  });
}
