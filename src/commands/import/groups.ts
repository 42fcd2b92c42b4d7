/** The most that one prompt should have to describe, unless a single file is larger. */
const GROUP_BYTES = 24_000;

/** What grouping needs to know of a file. */
export interface Unit {
  bytes: number;
  /** The files that it imports, whether they are being grouped or not. */
  needs: readonly string[];
}

/**
 * Puts files in groups, each after those that it imports. Files share a group, while it stays small, if they import one
 * another in a circle, differ only in their extension, or are all in `together`.
 */
export function groupFiles(files: ReadonlyMap<string, Unit>, together: readonly string[] = []): string[][] {
  const stemOf = (path: string): string => path.replace(/(\.d)?\.[^./]+$/, "");
  const twins = Map.groupBy(files.keys(), stemOf);
  const edgesOf = (path: string): string[] =>
    [...files.get(path)!.needs, ...twins.get(stemOf(path))!, ...together.includes(path) ? together : []]
      .filter((other) => files.has(other));

  // Tarjan's algorithm finishes each circle after all that it leads to.
  const [order, lowest] = [new Map<string, number>(), new Map<string, number>()];
  const [open, circles]: [string[], string[][]] = [[], []];
  const visit = (path: string): void => {
    const depth = open.push(path) - 1;
    order.set(path, order.size);
    lowest.set(path, order.get(path)!);
    for (const other of edgesOf(path)) {
      if (!order.has(other)) visit(other);
      lowest.set(path, Math.min(lowest.get(path)!, lowest.get(other)!));
    }
    if (lowest.get(path) !== order.get(path)) return;
    circles.push(open.splice(depth).reverse());
    for (const member of circles.at(-1)!) lowest.set(member, Infinity);
  };
  for (const path of files.keys()) if (!order.has(path)) visit(path);

  return circles.flatMap((circle) => {
    const groups: string[][] = [];
    let room = 0;
    for (const path of circle) {
      const { bytes } = files.get(path)!;
      if (groups.length === 0 || bytes > room) {
        groups.push([]);
        room = GROUP_BYTES;
      }
      groups.at(-1)!.push(path);
      room -= bytes;
    }
    return groups.map((group) => group.sort());
  });
}
