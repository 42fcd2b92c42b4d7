// Model-written from stacks/core/007_add_nearest.md; docs/bootstrap.md says how to change it.

const MIN_CONTAINED_LENGTH = 3;

/**
 * Finds the name that a mistyped one was most likely meant to be, ignoring case, `-` and `_`.
 * Returns the name as it was given, or `undefined` if none is a plausible match.
 */
export function nearest(typed: string, names: Iterable<string>): string | undefined {
  // The names may be iterable only once, and both searches need them.
  const candidates = [...names];
  const bareTyped = bare(typed);
  return closest(bareTyped, candidates) ?? firstOverlapping(bareTyped, candidates);
}

function bare(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, "");
}

function closest(bareTyped: string, names: string[]): string | undefined {
  const typedChars = [...bareTyped];
  const limit = Math.max(1, Math.ceil(typedChars.length / 3));
  let best: string | undefined;
  let bestDistance = limit + 1;
  for (const name of names) {
    const nameChars = [...bare(name)];
    // The distance is at least the difference in length, so a very long input needs no table.
    if (Math.abs(nameChars.length - typedChars.length) >= bestDistance) continue;
    const slips = distance(typedChars, nameChars);
    if (slips < bestDistance) {
      best = name;
      bestDistance = slips;
    }
  }
  return best;
}

function distance(source: string[], target: string[]): number {
  // Each table[row][column] must hold the distance between the prefixes of those two lengths.
  const table: number[][] = [[0]];
  for (let column = 1; column <= target.length; column++) table[0].push(column);
  const lastRows = new Map<string, number>();
  for (let row = 1; row <= source.length; row++) {
    const char = source[row - 1];
    let lastColumn = 0;
    table.push([row]);
    for (let column = 1; column <= target.length; column++) {
      const other = target[column - 1];
      const leftOut = table[row - 1][column] + 1;
      const added = table[row][column - 1] + 1;
      const replaced = table[row - 1][column - 1] + (char === other ? 0 : 1);
      const swapped = swapCost(table, row, column, lastRows.get(other) ?? 0, lastColumn);
      table[row].push(Math.min(leftOut, added, replaced, swapped));
      if (char === other) lastColumn = column;
    }
    lastRows.set(char, row);
  }
  return table[source.length][target.length];
}

function swapCost(table: number[][], row: number, column: number, lastRow: number, lastColumn: number): number {
  if (lastRow === 0 || lastColumn === 0) return Infinity;
  // Only neighbours can be swapped, so each character between the two is a slip of its own.
  const between = row - lastRow - 1 + column - lastColumn - 1;
  return table[lastRow - 1][lastColumn - 1] + between + 1;
}

function firstOverlapping(bareTyped: string, names: string[]): string | undefined {
  if (isTooShort(bareTyped)) return undefined;
  for (const name of names) {
    const bareName = bare(name);
    if (isTooShort(bareName)) continue;
    if (bareName.includes(bareTyped) || bareTyped.includes(bareName)) return name;
  }
  return undefined;
}

function isTooShort(bareName: string): boolean {
  return [...bareName].length < MIN_CONTAINED_LENGTH;
}
