import { kindOf, statOf } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { isGlob, pathMatcher } from "../../base/glob.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import { isPrivate, leavesRoot, mayBeNamed } from "../../base/paths.ts";
import { decodeText } from "../../base/text.ts";
import { refuseContext } from "../../stack/prompt.ts";
import type { ContextEntry } from "../../stack/stage.ts";
import { type Content, readContent } from "../../store/content.ts";
import type { Layers } from "../../store/layers.ts";
import { matchProjectFiles, realProjectPath } from "../../store/project_files.ts";
import type { Sources } from "./project.ts";

const BINARY = new Uint8Array([0, 0, 0]);

/** The place in the merged tree from which a stage looks. */
export interface Position {
  layers: Omit<Layers, "set">;
  index: number;
}

/** A context pattern as a path of the merged tree, also where it was written from the project folder. */
export function treePattern({ outputName }: Sources, pattern: string): string {
  const current = `${outputName}/current/`;
  return `${pattern}/`.startsWith(current) ? pattern.slice(current.length) : pattern;
}

/** The files that the entries name, in their order. A pattern that finds none is there with null. */
export function readContext(
  sources: Sources,
  entries: readonly ContextEntry[],
  position: Position,
): Map<string, Content | null> {
  const context = new Map<string, Content | null>();
  let size = 0;
  for (const entry of entries) {
    const pattern = treePattern(sources, entry.pattern);
    const inTree = fromTree(pattern, position);
    const known = sources.read.context;
    if (inTree.length === 0 && !known.has(pattern)) {
      known.set(pattern, [...fromProject(sources, { ...entry, pattern })]);
    }
    let found = false;
    for (const [path, content] of inTree.length > 0 ? inTree : known.get(pattern)!) {
      const text = decodeText(content.bytes);
      const problem = text === undefined ? "it is a binary file" : sources.holdsSecret(text) && "it holds the API key";
      if (problem && path === pattern) {
        throw usageError(`cannot use "${path}" as context: ${problem}`, "Remove it from this line.", entry.location);
      }
      if (problem) {
        sources.notify(text === undefined ? "debug" : "warning", `${path} is left out of the context: ${problem}`);
        continue;
      }
      found = true;
      if (!context.has(path)) size += content.bytes.length;
      if (size > LIMITS.contextBytes) throw tooLarge(entry);
      context.set(path, content);
    }
    if (!found) {
      const { file, line } = entry.location;
      sources.notify("warning", `context "${entry.pattern}" (${file}:${line}) is not in the tree or in the project`);
      context.set(pattern, null);
    }
  }
  return context;
}

function fromTree(pattern: string, { layers, index }: Position): [string, Content][] {
  const content = layers.get(pattern, index);
  if (content) return [[pattern, content]];
  if (pattern !== "" && !isGlob(pattern) && !layers.mayBeFolder(pattern.replace(/\/$/, ""))) return [];
  const matches = pathMatcher(pattern);
  return [...layers.tree(index)].filter(([path]) => matches(path) && !isPrivate(path))
    .sort(([a], [b]) => a < b ? -1 : 1);
}

function* fromProject({ folders, notify }: Sources, entry: ContextEntry): Generator<[string, Content]> {
  const { pattern, location } = entry;
  const kind = kindOf(`${folders.root}/${pattern}`);
  let size = 0;
  if (kind) refuseContext(pattern, realProjectPath(folders, `${folders.root}/${pattern}`), location);
  for (const path of kind === "file" ? [pattern] : matchProjectFiles(folders, pattern)) {
    const place = `${folders.root}/${path}`;
    const info = statOf(place);
    if (!info?.isFile) continue;
    const real = realProjectPath(folders, place);
    if (leavesRoot(real) || (kind === "file" ? !mayBeNamed(real) : isPrivate(real))) {
      notify("warning", `${path} is left out of the context: it links out of the project or to a private file`);
      continue;
    }
    if (info.size > LIMITS.contextBytes) throw tooLarge(entry);
    const content = readContent(place)!;
    const isText = decodeText(content.bytes) !== undefined;
    if (isText && (size += info.size) > LIMITS.contextBytes) throw tooLarge(entry);
    // A binary file is never sent, so it is not held.
    yield [path, isText ? content : { ...content, bytes: BINARY }];
  }
}

function tooLarge({ pattern, location }: ContextEntry): Error {
  return usageError(
    `cannot use "${pattern}" as context: it takes the stage past the limit of ${inMib(LIMITS.contextBytes)}`,
    "Name fewer or smaller files.",
    location,
  );
}
