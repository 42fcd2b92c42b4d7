import { isGlob, pathMatcher } from "../stack/glob.ts";
import { parentOf } from "../store/disk.ts";

/** A stage as the graph sees it. */
export interface GraphNode {
  /** Context patterns. */
  reads: readonly string[];
  /** Files that it is sure to hold once it is built. */
  writes: readonly string[];
  /** Files that it may hold or give up, and folders, ending in `/`, under which it may hold any. */
  mayWrite: readonly string[];
}

/** For each stage, by context pattern, the earlier stages that decide what the pattern finds. */
export function findSources(nodes: readonly GraphNode[]): Map<string, number[]>[] {
  /** By path, its last sure writer and the unsure ones since. */
  const writers = new Map<string, number[]>();
  const folders = new Set<string>();
  let anyFolderOutput = false;

  const sourcesOf = (pattern: string): number[] => {
    const bare = pattern.replace(/\/$/, "");
    if (!anyFolderOutput && bare !== "" && !folders.has(bare) && !isGlob(bare)) return writers.get(bare) ?? [];
    const matches = pathMatcher(pattern);
    const fixed = bare.split(/[*?[{]/, 1)[0];
    const reaches = (folder: string): boolean => fixed.startsWith(folder) || (isGlob(bare) && folder.startsWith(fixed));
    const paths = writers.keys().filter((path) => matches(path) || (path.endsWith("/") && reaches(path)));
    return [...new Set(paths.flatMap((path) => writers.get(path)!))];
  };

  return nodes.map(({ reads, writes, mayWrite }, index) => {
    const sources = new Map(reads.map((pattern) => [pattern, sourcesOf(pattern)]));
    for (const path of mayWrite) writers.set(path, [...writers.get(path) ?? [], index]);
    for (const path of writes) writers.set(path, [index]);
    for (const path of [...mayWrite, ...writes]) {
      anyFolderOutput ||= path.endsWith("/");
      for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) folders.add(folder);
    }
    return sources;
  });
}
