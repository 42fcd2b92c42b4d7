// Model-written from stacks/core/010_add_report_page.md; docs/bootstrap.md says how to change it.

/** A line from a stage up to an earlier one that it reads. */
export interface Edge {
  /** How many rows it climbs. */
  span: number;
  /** Counted outwards from the stages' own column, which is 0. */
  lane: number;
}

/** Each stage's edges to those that it reaches through no other. Short edges go inside long ones, so few cross. */
export function layOut(needs: readonly (readonly number[])[]): Edge[][] {
  const direct = dropIndirect(needs);
  const lastReaders = new Map<number, number>();
  for (const [row, targets] of direct.entries()) {
    for (const to of targets) if (row - to > 1) lastReaders.set(to, row);
  }
  const taken: { top: number; bottom: number }[][] = [];
  const lanes: number[] = [];
  for (const [top, bottom] of [...lastReaders].sort(([topA, endA], [topB, endB]) => (endA - topA) - (endB - topB))) {
    let lane = 1;
    while (taken[lane]?.some((other) => other.top < bottom && top < other.bottom)) lane++;
    (taken[lane] ??= []).push({ top, bottom });
    lanes[top] = lane;
  }
  return direct.map((targets, row) => targets.map((to) => ({ span: row - to, lane: row - to > 1 ? lanes[to] : 0 })));
}

function dropIndirect(needs: readonly (readonly number[])[]): number[][] {
  const ancestors: bigint[] = [];
  return needs.map((targets, row) => {
    const direct = new Set<number>();
    ancestors[row] = 0n;
    // Latest first, since a stage can be reached only through a later one.
    for (const to of targets.toSorted((a, b) => b - a)) {
      if ((ancestors[row] >> BigInt(to)) & 1n) continue;
      direct.add(to);
      ancestors[row] |= ancestors[to] | (1n << BigInt(to));
    }
    return targets.filter((to) => direct.has(to));
  });
}
