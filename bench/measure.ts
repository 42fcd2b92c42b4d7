/** One line of the results. */
export interface Row {
  measure: string;
  result: string;
  target?: string;
  met?: boolean;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The median milliseconds of each piece of work. They take turns, so that a busy moment slows them all alike. */
export async function medians(works: (() => Promise<unknown>)[], rounds: number): Promise<number[]> {
  const times: number[][] = works.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of works.entries()) times[index].push(await timed(work));
  }
  return times.map((all) => all.sort((a, b) => a - b)[Math.floor(rounds / 2)]);
}

export function ratioRow(measure: string, [ms, baseline]: number[], most: number): Row {
  const result = `${(ms / baseline).toFixed(2)} × (${ms.toFixed(0)} ms against ${baseline.toFixed(0)} ms)`;
  return { measure, result, target: `at most ${most} ×`, met: ms / baseline <= most };
}

/** Flags for Deno that make a run print its peak memory. */
export const WITH_PEAK = ["--preload", import.meta.resolve("./peak_memory.ts")];

/** In megabytes. */
export function peakOf({ stderr }: { stderr: string }): number {
  return Number(/peak bytes: (\d+)/.exec(stderr)![1]) / 1e6;
}
