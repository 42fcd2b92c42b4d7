import { diffArrays } from "npm:diff@9.0.0";

/** Lines `from` to `to` of the original, the last not included, give way to `lines`. */
interface Hunk {
  from: number;
  to: number;
  lines: string[];
}

// node-diff3 does this too, but takes seconds on a few thousand lines of code, where `}` and blank lines repeat.

/** Both sides' changes to `original` together; undefined if they overlap or touch, unless they are the same change. */
export function mergeThreeWay(original: string, sides: [string, string]): string | undefined {
  const lines = original.split("\n");
  const [ours, theirs] = sides.map((side) => hunksOf(lines, side.split("\n")));
  if (!ours || !theirs) return undefined;
  const parts: string[][] = [];
  let last: Hunk | undefined;
  for (const hunk of [...ours, ...theirs].sort((a, b) => a.from - b.from || a.to - b.to)) {
    if (last && hunk.from <= last.to) {
      if (JSON.stringify(hunk) === JSON.stringify(last)) continue;
      return undefined;
    }
    parts.push(lines.slice(last?.to ?? 0, hunk.from), hunk.lines);
    last = hunk;
  }
  return [...parts, lines.slice(last?.to ?? 0)].flat().join("\n");
}

function hunksOf(original: string[], changed: string[]): Hunk[] | undefined {
  const parts = diffArrays(original, changed, { maxEditLength: 5000 });
  if (!parts) return undefined;
  const hunks: Hunk[] = [];
  let at = 0;
  for (const { added, removed, value, count } of parts) {
    if ((added || removed) && hunks.at(-1)?.to !== at) hunks.push({ from: at, to: at, lines: [] });
    if (!added) at += count;
    if (added) hunks.at(-1)!.lines = hunks.at(-1)!.lines.concat(value);
    if (removed) hunks.at(-1)!.to = at;
  }
  return hunks;
}
