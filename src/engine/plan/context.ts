import { meantBy, withBracketNames } from "../../base/bracket_names.ts";
import { kindOf, statOf } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { isGlob, pathMatcher } from "../../base/glob.ts";
import { loadIgnore } from "../../base/ignore.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import { byCodeUnit, isPrivate } from "../../base/paths.ts";
import { holdsPrivateKey } from "../../base/secrets/private_key.ts";
import { decodeText } from "../../base/text.ts";
import { refuseContext } from "../../stack/prompt.ts";
import type { ContextEntry } from "../../stack/stage.ts";
import { type Content, imageTypeOf, isLargeText, readContent } from "../../store/content.ts";
import { findContextFiles } from "../../store/project/context_files.ts";
import type { Layers } from "../../store/layers.ts";
import { realProjectPath } from "../../store/project/project_files.ts";
import type { Sources } from "./project.ts";

const BINARY = new Uint8Array([0, 0, 0]);
const IMAGES = `An image must be PNG, JPEG, WebP or GIF, of at most ${inMib(LIMITS.contextBytes)}.`;

/** The place in the merged tree from which a stage looks. */
export interface Position {
  layers: Omit<Layers, "set">;
  index: number;
}

/** A stage's context. */
export interface Context {
  /** The files that the entries name, in their order. A pattern that finds none is there with null. */
  files: Map<string, Content | null>;
  /** Whether a folder or a glob would find this path, but for .gitignore or a private key in the file. */
  isLeftOut(path: string): boolean;
}

/** What a pattern finds. */
export interface Found {
  files: [string, Content][];
  /** True if .gitignore kept something out. */
  ignoredAny?: boolean;
  ignores?: (path: string) => boolean;
}

/** What decides whether a file may be sent. */
interface Verdict {
  isText: boolean;
  holdsKey?: boolean;
  holdsPrivate?: boolean;
}

/** By the keys that were looked for, and then by file. */
const verdicts = new WeakMap<Sources["holdsSecret"], WeakMap<Content, Verdict>>();

/** A glob for every path of the merged tree that a context pattern may read. */
export function treePattern(sources: Sources, pattern: string): string {
  return withBracketNames(inTree(sources, pattern));
}

/** A context pattern as a path of the merged tree, also where it was written from the project folder. */
function inTree({ outputName }: Sources, pattern: string): string {
  const current = `${outputName}/current/`;
  return `${pattern}/`.startsWith(current) ? pattern.slice(current.length) : pattern;
}

export async function readContext(
  sources: Sources,
  entries: readonly ContextEntry[],
  position: Position,
): Promise<Context> {
  const context = new Map<string, Content | null>();
  const keys = new Set<string>();
  const rules: ((path: string) => boolean)[] = [];
  const named = new Set(entries.map(({ pattern }) => inTree(sources, pattern)));
  let size = 0;
  for (const entry of entries) {
    const pattern = inTree(sources, entry.pattern);
    const { files, ignoredAny, ignores } = await find(sources, { ...entry, pattern }, position);
    if (ignores) rules.push(ignores);
    let found = false;
    let foundKey = false;
    let foundBinary = false;
    for (const [path, content] of files) {
      // The project folder still has a base file that a stage has deleted.
      if (sources.base.has(path) && !position.layers.get(path, position.index)) continue;
      if (isLargeText(content)) throw tooLarge(entry);
      // A folder of assets would be dear to send, and would shut out every model that reads only text.
      const isImage = path === pattern && imageTypeOf(content) !== undefined;
      const { isText, holdsKey, holdsPrivate } = examine(sources, content, isImage);
      const problem = !isText ? "it is a binary file" : holdsKey && "it holds the API key";
      if (problem && path === pattern) {
        const hint = `Remove it from this line.${isText ? "" : ` ${IMAGES}`}`;
        throw usageError(`cannot use "${path}" as context: ${problem}`, hint, entry.location);
      }
      if (problem) {
        foundBinary ||= !isText;
        sources.notify(isText ? "warning" : "debug", `${path} is left out of the context: ${problem}`);
        continue;
      }
      if (!named.has(path) && holdsPrivate) {
        sources.notify("warning", `${path} is left out of the context: it holds a private key`);
        keys.add(path);
        foundKey = true;
        continue;
      }
      found = true;
      if (!context.has(path)) size += content.bytes.length;
      if (size > LIMITS.contextBytes) throw tooLarge(entry);
      context.set(path, content);
    }
    if (!found) {
      const { file, line } = entry.location;
      const why = foundKey
        ? "finds only files that are left out"
        : ignoredAny
        ? "finds nothing that .gitignore allows; name a file or its folder outright to send it"
        : foundBinary
        ? "finds only binary files; name an image outright to send it"
        : "is not in the tree or in the project";
      sources.notify("warning", `context "${entry.pattern}" (${file}:${line}) ${why}`);
      context.set(pattern, null);
    }
  }
  const isIgnoredBase = (path: string): boolean =>
    sources.isIgnoredBase(path) && entries.some(({ pattern }) => pathMatcher(treePattern(sources, pattern))(path));
  const isLeftOut = (path: string): boolean =>
    !context.has(path) && (keys.has(path) || rules.some((ignores) => ignores(path)) || isIgnoredBase(path));
  return { files: context, isLeftOut };
}

/** A file is examined once, however many stages read it. */
function examine({ holdsSecret }: Sources, content: Content, isImage: boolean): Verdict {
  if (!verdicts.has(holdsSecret)) verdicts.set(holdsSecret, new WeakMap());
  const known = isImage ? undefined : verdicts.get(holdsSecret)!;
  if (known?.has(content)) return known.get(content)!;
  // An image's metadata is text.
  const text = isImage ? new TextDecoder().decode(content.bytes) : decodeText(content.bytes);
  const verdict = text === undefined
    ? { isText: false }
    : { isText: true, holdsKey: holdsSecret(text), holdsPrivate: holdsPrivateKey(text) };
  known?.set(content, verdict);
  return verdict;
}

/** The tree comes first, and the project folder second. In place they are one folder, so both count. */
async function find(sources: Sources, entry: ContextEntry, position: Position): Promise<Found> {
  const [{ originals }, { layers, index }] = [sources, position];
  const built = fromTree(entry.pattern, position);
  if (!originals || layers.get(entry.pattern, index)) return built ?? await fromProject(sources, entry);
  const found = await fromProject(sources, entry);
  // An original is found as it would be if no stage replaced it.
  const versionOf = (path: string): Content | undefined =>
    layers.writer(path, index) === undefined && found.ignores?.(path) ? undefined : layers.get(path, index);
  const files = [...new Map([...found.files, ...built?.files ?? []])].flatMap(([path, onDisk]): Found["files"] => {
    const content = layers.get(path, index) || originals.isInTree(path) ? versionOf(path) : onDisk;
    return content ? [[path, content]] : [];
  });
  return { ...found, files: files.sort(([a], [b]) => byCodeUnit(a, b)) };
}

function fromTree(pattern: string, { layers, index }: Position): Found | undefined {
  const content = layers.get(pattern, index);
  if (content) return { files: [[pattern, content]] };
  if (pattern !== "" && !isGlob(pattern) && !layers.mayBeFolder(pattern.replace(/\/$/, ""))) return undefined;
  const tree = layers.tree(index);
  const paths = meantBy(pattern, [...tree.keys()]).filter((path) => !isPrivate(path)).sort(byCodeUnit);
  return paths.length > 0 ? { files: paths.map((path) => [path, tree.get(path)!]) } : undefined;
}

async function fromProject(sources: Sources, entry: ContextEntry): Promise<Found> {
  const known = sources.read.context;
  const { pattern } = entry;
  // A test command may have made the folder since the prompts were read.
  if (!known.has(pattern) && kindOf(`${sources.folders.root}/${pattern}`) === "folder") await loadIgnore();
  if (!known.has(pattern)) known.set(pattern, search(sources, entry));
  return known.get(pattern)!;
}

function search({ folders, notify }: Sources, entry: ContextEntry): Found {
  const { pattern, location } = entry;
  const kind = kindOf(`${folders.root}/${pattern}`);
  if (kind) refuseContext(pattern, realProjectPath(folders, `${folders.root}/${pattern}`), location);
  if (kind === "file") return { files: [...readFiles(folders.root, [pattern], entry)] };

  const { files, refused, ignored, ignores } = findContextFiles(folders, pattern);
  for (const [path, why] of refused) notify("warning", `${path} is left out of the context: ${why}`);
  for (const path of ignored) notify("debug", `${path} is left out of the context: .gitignore names it`);
  return {
    files: [...readFiles(folders.root, files, entry)],
    ignoredAny: ignored.length > 0,
    // Where the pattern finds nothing, a file that is gone may have been a generated one, whose loss is a change.
    ignores: (path) => ignores(path) && (files.length > 0 || kindOf(`${folders.root}/${path}`) === "file"),
  };
}

function* readFiles(root: string, paths: readonly string[], entry: ContextEntry): Generator<[string, Content]> {
  const { pattern } = entry;
  let size = 0;
  for (const path of paths) {
    const info = statOf(`${root}/${path}`);
    if (!info?.isFile) continue;
    if (info.size > LIMITS.contextBytes) throw tooLarge(entry);
    const content = readContent(`${root}/${path}`)!;
    const isText = decodeText(content.bytes) !== undefined;
    if (isText && (size += info.size) > LIMITS.contextBytes) throw tooLarge(entry);
    // A binary file that a folder or a glob finds is never sent, so it is not held.
    yield [path, isText || path === pattern ? content : { ...content, bytes: BINARY }];
  }
}

function tooLarge({ pattern, location }: ContextEntry): Error {
  return usageError(
    `cannot use "${pattern}" as context: it takes the stage past the limit of ${inMib(LIMITS.contextBytes)}`,
    "Name fewer or smaller files.",
    location,
  );
}
