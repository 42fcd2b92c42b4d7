// Model-written from stacks/core/010_add_diffs.md; docs/bootstrap.md says how to change it.

/** A line of a diff or of a file. `number` counts from 1: in the old text for a removed line, else in the new. */
export interface Row {
  kind: "same" | "added" | "removed" | "gap";
  number: number;
  text: string;
}

/** Stands for a stretch of unchanged lines that is left out. */
export const GAP: Row = { kind: "gap", number: 0, text: "" };

/** The changed lines with 3 rows of context, and a gap for each stretch between. `origins` comes from `align`. */
export function diffRows(before: readonly string[], after: readonly string[], origins: readonly number[]): Row[] {
  const continued = new Uint8Array(before.length);
  for (const origin of origins) if (origin >= 0) continued[origin] = 1;
  const rows: Row[] = [];
  const keep = new Uint8Array(before.length + after.length);
  for (let old = 0, next = 0; old < before.length || next < after.length;) {
    const kind = continued[old] === 0 ? "removed" : origins[next] < 0 ? "added" : "same";
    if (kind !== "same") keep.fill(1, Math.max(0, rows.length - 3), rows.length + 4);
    if (kind === "removed") rows.push({ kind, number: old + 1, text: before[old] });
    else rows.push({ kind, number: next + 1, text: after[next] });
    if (kind !== "added") old++;
    if (kind !== "removed") next++;
  }
  // Only a gap right after a kept row stays, so that each stretch has one and the start has none.
  const shown = rows.map((row, index) => keep[index] ? row : GAP).filter((_, index) => keep[index] || keep[index - 1]);
  return shown.at(-1) === GAP ? shown.slice(0, -1) : shown;
}
