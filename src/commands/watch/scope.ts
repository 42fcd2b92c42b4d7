import { kindOf, listFolder, resolveFrom, walk, within } from "../../base/disk.ts";
import { usageError, type VibecError } from "../../base/errors.ts";
import { loadIgnore } from "../../base/ignore.ts";
import { normalizePath } from "../../base/paths.ts";
import { hideSecrets } from "../../base/secrets/redaction.ts";
import { loadSettings, type Settings } from "../../config/settings.ts";
import { explain } from "../../session/explain.ts";
import { readStages } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import { findContextFiles } from "../../store/project/context_files.ts";
import { type Folders, foldersOf, shown } from "../../store/folders.ts";
import { matchProjectFiles } from "../../store/project/project_files.ts";

/** The project as it was last read, which says what there is to watch. */
export interface Scope {
  settings: Settings;
  folders: Folders;
  stages: readonly Stage[];
  /** Why it cannot be built as it stands. The other fields are then the last that could be read. */
  problem?: VibecError;
}

const SCRIPT = /[^\s"'=;&|<>()]+\.(?:[cm]?[jt]s|sh|py|rb|bat|cmd|ps1)(?![\w.])/g;
/** What editors keep beside a file that is open. */
export const SCRATCH = /(^|\/)(\.#[^/]*|#[^/]*#|4913|\.DS_Store)$|(~|\.sw[a-px]|\.tmp|___jb_\w+___)$/;

export async function readScope(flags: Record<string, string>, last: Scope): Promise<Scope> {
  let scope = last;
  try {
    const settings = await loadSettings(flags);
    const { root, options, file } = settings;
    // A single build goes on with the defaults. Here that would pay for untested stages at each half-typed save.
    if (file?.problem) {
      throw usageError(`vibec.json is malformed at ${file.problem}`, "Nothing is built until it is fixed.");
    }
    scope = { settings, folders: foldersOf(root, options), stages: last.stages };
    if (options.inPlace) await loadIgnore();
    return { ...scope, stages: await readStages(root, options, { notify: () => {} }) };
  } catch (error) {
    return { ...scope, problem: hideSecrets(explain(error), { names: [], values: scope.settings.secrets }) };
  }
}

/** The configuration, the prompts and the plugins. All paths in this module are absolute, and need not exist. */
export function definitionFiles({ settings: { root, options, file } }: Scope): string[] {
  const visible = (folder: string, pattern: RegExp): string[] =>
    listFolder(folder).filter(({ name }) => !name.startsWith(".") && pattern.test(name))
      .map(({ name }) => `${folder}/${name}`);
  return [
    `${root}/vibec.json`,
    `${root}/.env`,
    ...file ? [file.path] : [],
    ...options.stacks.flatMap((stack) => [
      ...visible(`${root}/stacks/${stack}`, /^\d.*\.md$/i),
      ...visible(`${root}/stacks/${stack}/plugins`, /\.(md|[cm]?js|ts)$/i),
    ]),
  ];
}

/** The context files, the base layer and the test scripts. Only in place can a build write any of them. */
export function materialFiles(scope: Scope): string[] {
  return [...projectFiles(scope.folders, materialPatterns(scope)), ...baseFiles(scope).values(), ...testScripts(scope)];
}

/** What the prompts name of the project folder. */
export function materialPatterns(scope: Scope): string[] {
  return [...scope.stages.flatMap((stage) => stage.context.map(({ pattern }) => pattern)), ...replacedPaths(scope)];
}

/** The files and folders of the project that stages write or delete. */
export function replacedPaths({ folders, stages }: Scope): string[] {
  return folders.inPlace ? stages.flatMap(({ outputs, deletes }) => [...outputs, ...deletes]) : [];
}

/** By path in the merged tree, the file that the base layer takes it from. */
export function baseFiles({ settings, folders }: Scope): Map<string, string> {
  const bootstrap = `${folders.output}/bootstrap`;
  const base = folders.inPlace ? [] : settings.options.base.map(normalizePath);
  return new Map([
    ...projectFiles(folders, base, matchProjectFiles).map((
      file,
    ) => [shown(folders, file), file]),
    ...walk(bootstrap, (path) => /(^|\/)\.git$/.test(path) || SCRATCH.test(path))
      .map((path) => [path, `${bootstrap}/${path}`]),
  ] as [string, string][]);
}

/** The scripts that test commands name. Mending one is as good a reason to try a failed stage again as any. */
export function testScripts({ settings, folders, stages }: Scope): string[] {
  const commands = new Set(stages.map((stage) => stage.settings.testCmd ?? settings.options.testCmd ?? ""));
  return [...commands].flatMap((command) => command.match(SCRIPT) ?? []).map((path) => resolveFrom(folders.root, path))
    .filter((file) => isUsers(folders, file));
}

/** The project's files that these files, folders and globs name. */
export function projectFiles(folders: Folders, patterns: readonly string[], find = contextFiles): string[] {
  return [...new Set(patterns)].flatMap((pattern) => {
    if (within(folders.output, `${folders.root}/${pattern}`) !== undefined) return [];
    if (kindOf(`${folders.root}/${pattern}`) === "file") return [pattern];
    return find(folders, pattern).filter((path) => !SCRATCH.test(path));
  }).map((path) => resolveFrom(folders.root, path)).filter((file) => isUsers(folders, file));
}

function contextFiles(folders: Folders, pattern: string): string[] {
  return findContextFiles(folders, pattern).files;
}

function isUsers({ root, output, cache }: Folders, file: string): boolean {
  return within(root, file) !== undefined && within(output, file) === undefined && within(cache, file) === undefined;
}
