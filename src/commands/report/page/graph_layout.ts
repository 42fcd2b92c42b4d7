/** A line from a stage up to an earlier one that it reads. */
export interface Edge {
  /** How many rows it climbs. */
  span: number;
  /** Counted outwards from the stages' own column, which is 0. */
  lane: number;
}

/** For each stage, its edges. Two edges share a stretch of a lane only if they lead to the same stage. */
export function layOut(needs: readonly (readonly number[])[]): Edge[][] {
  const direct = directNeeds(needs);
  const lastReaders = new Map(
    direct.flatMap((all, i) => all.flatMap((need) => need < i - 1 ? [[need, i] as const] : [])),
  );
  const taken: [from: number, to: number][][] = [];
  const lanes = new Map<number, number>();
  // Short edges go inside long ones, so that few cross.
  for (const [from, to] of [...lastReaders].sort(([a, b], [c, d]) => (b - a) - (d - c))) {
    let lane = 0;
    while (taken[lane]?.some(([start, end]) => start < to && from < end)) lane++;
    (taken[lane] ??= []).push([from, to]);
    lanes.set(from, lane + 1);
  }
  return direct.map((all, i) => all.map((need) => ({ span: i - need, lane: need === i - 1 ? 0 : lanes.get(need)! })));
}

/**
 * For each stage, the stages that it reads, less those that it also reaches through another. Stages that each read a
 * whole folder would otherwise have an edge for every pair.
 */
function directNeeds(needs: readonly (readonly number[])[]): number[][] {
  const ancestors: bigint[] = [];
  return needs.map((all) => {
    const indirect = all.reduce((set, i) => set | ancestors[i], 0n);
    ancestors.push(all.reduce((set, i) => set | 1n << BigInt(i), indirect));
    return all.filter((i) => !(indirect >> BigInt(i) & 1n));
  });
}
