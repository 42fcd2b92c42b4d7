// Model-written from stacks/core/009_add_graph.md; docs/bootstrap.md says how to change it.

import { isGlob, pathMatcher } from "../../base/glob.ts";

/** What one stage reads and writes, as far as that is known before it is built. */
export interface GraphNode {
  /** Context patterns: files, folders or globs. */
  reads: readonly string[];
  /** Files that the stage is sure to hold once it is built. */
  writes: readonly string[];
  /** Files that it may hold or give up, and folders, ending in `/`, under which it may hold any. */
  mayWrite: readonly string[];
}

interface Writers {
  // A file keeps only its last sure writer and the possible writers after it, because the last writer wins.
  files: Map<string, number[]>;
  // A folder keeps all its writers, because nobody knows yet which files they will hold.
  folders: Map<string, number[]>;
  // Every folder of an earlier path, ending in `/`. A pattern that names one cannot be settled by a look-up.
  parents: Set<string>;
}

/**
 * Finds the earlier nodes that decide what each node will read. Each node gets a map from its patterns to the indexes
 * of their sources, ascending and without repeats.
 */
export function findSources(nodes: readonly GraphNode[]): Map<string, number[]>[] {
  const writers: Writers = { files: new Map(), folders: new Map(), parents: new Set() };
  const result: Map<string, number[]>[] = [];
  for (const [index, node] of nodes.entries()) {
    const sources = new Map<string, number[]>();
    for (const pattern of node.reads) sources.set(pattern, sourcesOf(pattern, writers));
    result.push(sources);
    // Recorded only now, so that a node is never its own source.
    recordNode(writers, node, index);
  }
  return result;
}

function recordNode(writers: Writers, node: GraphNode, index: number): void {
  for (const path of node.mayWrite) {
    const table = path.endsWith("/") ? writers.folders : writers.files;
    addWriter(table, path, index);
    recordParents(writers, path);
  }
  // Sure files come last, so that a file in both lists is sure.
  for (const path of node.writes) {
    writers.files.set(path, [index]);
    recordParents(writers, path);
  }
}

function addWriter(table: Map<string, number[]>, path: string, index: number): void {
  const indexes = table.get(path) ?? [];
  indexes.push(index);
  table.set(path, indexes);
}

function recordParents(writers: Writers, path: string): void {
  for (const folder of foldersOf(path)) writers.parents.add(folder);
}

function sourcesOf(pattern: string, writers: Writers): number[] {
  const groups = needsScan(pattern, writers) ? scan(pattern, writers) : lookUp(pattern, writers);
  const indexes = new Set(groups.flat());
  return [...indexes].sort((a, b) => a - b);
}

function needsScan(pattern: string, writers: Writers): boolean {
  const path = withoutEndSlash(pattern);
  return path === "" || isGlob(pattern) || writers.parents.has(`${path}/`);
}

function lookUp(pattern: string, writers: Writers): number[][] {
  const groups = [writers.files.get(withoutEndSlash(pattern)) ?? []];
  for (const folder of foldersOf(fixedStart(pattern))) groups.push(writers.folders.get(folder) ?? []);
  return groups;
}

function scan(pattern: string, writers: Writers): number[][] {
  const matches = pathMatcher(pattern);
  const start = fixedStart(pattern);
  const glob = isGlob(pattern);
  const groups: number[][] = [];
  for (const [file, indexes] of writers.files) {
    if (matches(file)) groups.push(indexes);
  }
  for (const [folder, indexes] of writers.folders) {
    const overlaps = start.startsWith(folder) || (glob && folder.startsWith(start));
    if (overlaps || matches(withoutEndSlash(folder))) groups.push(indexes);
  }
  return groups;
}

function fixedStart(pattern: string): string {
  const sign = pattern.search(/[*?[{]/);
  return sign === -1 ? pattern : pattern.slice(0, sign);
}

function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let slash = path.indexOf("/"); slash !== -1; slash = path.indexOf("/", slash + 1)) {
    folders.push(path.slice(0, slash + 1));
  }
  return folders;
}

function withoutEndSlash(path: string): string {
  return path.endsWith("/") ? path.slice(0, -1) : path;
}
