/** A line of a diff or of a file. `number` counts from 1: in the old text for a removed line, else in the new. */
export interface Row {
  kind: "same" | "added" | "removed" | "gap";
  number: number;
  text: string;
}

export const GAP: Row = { kind: "gap", number: 0, text: "" };
const CONTEXT = 3;

/** The changed lines with a few around them, and a `gap` for each stretch between. `origins` are from `align`. */
export function diffRows(before: readonly string[], after: readonly string[], origins: readonly number[]): Row[] {
  const rows: Row[] = [];
  let [old, now] = [0, 0];
  for (let next = 0; next <= after.length; next++) {
    if (origins[next] === -1) continue;
    const kept = origins[next] ?? before.length;
    while (old < kept) rows.push({ kind: "removed", text: before[old], number: ++old });
    while (now < next) rows.push({ kind: "added", text: after[now], number: ++now });
    if (next < after.length) rows.push({ kind: "same", text: after[now], number: ++now });
    old++;
  }

  const near = new Uint8Array(rows.length);
  rows.forEach(({ kind }, i) => kind !== "same" && near.fill(1, Math.max(0, i - CONTEXT), i + CONTEXT + 1));
  const last = near.lastIndexOf(1);
  return rows.flatMap((row, i) => near[i] ? row : near[i - 1] && i < last ? GAP : []);
}
