import { posix } from "node:path";
import { linkStatOf, walk, within } from "../../base/disk.ts";
import { pathMatcher } from "../../base/glob.ts";
import { isPrivate, leavesRoot, normalizePath } from "../../base/paths.ts";
import { lastTree, type Plan } from "../../engine/plan/plan.ts";
import type { Project } from "../../engine/plan/project.ts";
import { type Stored, treeOf } from "../../engine/plan/stored.ts";
import { git, gitPaths, readCommitted } from "../../process/git.ts";
import { inBuildOrder, listStacks } from "../../stack/stacks.ts";
import { type Content, contentOf, type Files, readContent, textOf } from "../../store/content.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { realProjectPath } from "../../store/project/project_files.ts";
import type { Result } from "../../store/record.ts";
import { type Committed, NOTHING_COMMITTED, readCommit, sourceNames } from "../git/commits.ts";

/** A project at one time. */
export interface Side {
  /** Prompts and plugins, by their paths in the project. */
  prompts: Files;
  tree: Files;
}

const PROMPT_OR_PLUGIN = /^stacks\/([^/]+\/(?:\d+(?:[-_ .][^/]*)?\.md|plugins\/.+))$/i;
const NEVER_READ = /(^|\/)(\.|node_modules(\/|$))/;

/** The project in a commit, or before its first, and on disk. The present options choose what counts in both. */
export async function readSides(plan: Plan, commit: string | undefined): Promise<{ before: Side; after: Side }> {
  const { project } = plan;
  const { root, outputName, options, originals } = project;
  // A stack whose folder is gone counts, as it does for a build: its prompts were deleted.
  const unlisted = listStacks(root).filter((stack) => !options.stacks.includes(stack));
  const counts = (id: string): boolean =>
    !unlisted.includes(id.split("/")[0]) && !(parseInt(id.split("/")[1], 10) > (options.end ?? Infinity));
  const isPrompt = (path: string): boolean => {
    const id = PROMPT_OR_PLUGIN.exec(path)?.[1];
    return id !== undefined && !NEVER_READ.test(id) && counts(id);
  };

  const committed = await filesOf(project, commit);
  const inBootstrap = `${outputName}/bootstrap/`;
  const side = commit ? await readCommit(project, commit) : NOTHING_COMMITTED;
  const results = await resultsOf(project, side, committed);
  // In place, a file counts on both sides if a stage covers it on either.
  const covered = originals && new Set([
    ...project.base.keys(),
    ...recordedHashes(project.ledger).keys(),
    ...side.ledger.originals ?? [],
    ...results.flatMap(([, { files }]) => [...files.keys()]),
  ].filter((path) => !isPrivate(path)));
  const named = covered
    ? await sourcesOf(project, side, { committed, covered })
    : await committed.read(isNamedAsBase(project));
  const base = new Map([
    ...[...named].filter(([, content]) => !project.holdsSecret(textOf(content))),
    ...await committed.below(inBootstrap),
  ]);
  const prompts = await committed.read(isPrompt);
  if (commit && results.length === 0 && prompts.size > 0 && plan.steps.some(({ stored }) => stored)) {
    project.notify("warning", `commit ${commit.slice(0, 10)} has no stored stages, so every generated file is new`);
  }

  // A base file that git ignores is in no commit, and would be new for ever.
  const seen = new Set((await gitPaths(root, ["ls-files", "--cached", "--others", "--exclude-standard"])).map(nfc));
  const isSeen = (path: string): boolean => base.has(path) || seen.has(path) || seen.has(inBootstrap + path);
  // A commit has a stored file as it was on disk, edited or not.
  const onDisk = (stored: Stored): Stored => ({ ...stored, files: new Map([...stored.files, ...stored.edited]) });
  const source = [...covered ?? []].filter((path) => !originals!.isInTree(path)).flatMap((path) => {
    const content = readShowable(project, path);
    return content && !project.holdsSecret(textOf(content)) ? [[path, content] as const] : [];
  });
  const tree = lastTree({
    ...plan,
    project: { ...project, base: new Map([...source, ...project.base].filter(([path]) => isSeen(path))) },
    steps: plan.steps.map((step) => ({ ...step, stored: step.stored && onDisk(step.stored) })),
    removed: plan.removed.filter(({ id }) => counts(id)).map(onDisk),
  });
  const present = walk(`${root}/stacks`, (path) => NEVER_READ.test(path)).map((path) => `stacks/${path}`);
  return {
    before: { prompts, tree: treeOf(base, results.filter(([id]) => counts(id)).map(([, result]) => result)) },
    after: {
      prompts: new Map(
        present.filter(isPrompt).flatMap((path) => {
          const content = readShowable(project, path);
          return content ? [[nfc(path), content] as const] : [];
        }),
      ),
      tree,
    },
  };
}

function nfc(path: string): string {
  return path.normalize("NFC");
}

/** A link must not bring a secret, or any file of the machine, into a page. A build has checked those of prompts. */
function readShowable({ root, folders, stages }: Project, path: string): Content | undefined {
  const place = `${root}/${path}`;
  const real = linkStatOf(place)?.isSymlink ? realProjectPath(folders, place) : path;
  const isChecked = /^stacks\/[^/]+\/(plugins\/)?[^/]+\.md$/i.test(path) &&
    stages.some(({ stack }) => path.startsWith(`stacks/${stack}/`));
  return isChecked || !(leavesRoot(real) || isPrivate(real)) ? readContent(place) : undefined;
}

function isNamedAsBase({ options, folders }: Project): (path: string) => boolean {
  const matchers = options.base.map((pattern) => pathMatcher(normalizePath(pattern)));
  return (path) =>
    matchers.some((matches) => matches(path)) && !isPrivate(path) &&
    (!/(^|\/)node_modules\//.test(path) || options.base.includes(path)) &&
    [folders.output, folders.cache].every((folder) => within(folder, `${folders.root}/${path}`) === undefined);
}

interface CommittedFiles {
  paths: string[];
  read: (isWanted: (path: string) => boolean) => Promise<Files>;
  /** By their paths from a folder, whose name ends in `/`. */
  below: (folder: string) => Promise<Files>;
}

async function filesOf(project: Project, commit: string | undefined): Promise<CommittedFiles> {
  const { root } = project;
  const listed = commit ? await gitPaths(root, ["ls-tree", "-r", commit]) : [];
  const entries = new Map(listed.flatMap((line) => {
    const [, mode, object, path] = /^(\d+) blob (\w+)\t(.*)$/s.exec(line) ?? [];
    return path ? [[path, { object, isLink: mode === "120000" }] as const] : [];
  }));
  const paths = [...entries.keys()];

  const read = async (isWanted: (path: string) => boolean): Promise<Files> => {
    const wanted = paths.filter(isWanted);
    // Git takes one name to a line.
    const found = await readCommitted(root, commit!, wanted.filter((path) => !path.includes("\n")));
    const files = new Map<string, Content>();
    for (const path of wanted) {
      const { object, isLink } = entries.get(path)!;
      let content: Content | undefined = contentOf(
        found.get(path) ?? `${await git(root, ["cat-file", "blob", object])}\n`,
      );
      if (isLink) {
        const target = posix.join(path, "..", textOf(content));
        // Git does not know what lay outside the project, so that counts as unchanged.
        content = entries.get(target)?.isLink === false && !isPrivate(target)
          ? (await read((other) => other === target)).get(nfc(target))
          : readShowable(project, path);
      }
      if (content) files.set(nfc(path), content);
    }
    return files;
  };
  const below = async (folder: string): Promise<Files> =>
    new Map(
      [...await read((path) => nfc(path).startsWith(folder))].map(([path, file]) => [path.slice(folder.length), file]),
    );
  return { paths, read, below };
}

/** The people's versions of these files in a commit. */
async function sourcesOf(
  { outputName }: Project,
  { ledger }: Committed,
  { committed, covered }: { committed: CommittedFiles; covered: ReadonlySet<string> },
): Promise<Files> {
  const asSource = sourceNames(outputName, ledger);
  const paths = new Map([...covered].map((path) => [asSource(path), path]));
  const files = await committed.read((name) => paths.has(nfc(name)));
  return new Map([...files].map(([name, content]) => [paths.get(name)!, content]));
}

/** A commit's stored stages in build order, with those that the earlier vibec left without a record. */
async function resultsOf(
  project: Project,
  { ledger, results }: Committed,
  files: CommittedFiles,
): Promise<[string, Result][]> {
  const stacks = `${project.outputName}/stacks/`;
  const prompted = files.paths.flatMap((path) => /^stacks\/([^/]+\/\d[^/]*)\.md$/i.exec(nfc(path))?.[1] ?? []);
  const all = [...results];
  for (const id of results.size === 0 ? prompted : ledger.legacy.filter((id) => !results.has(id))) {
    const found = await files.below(`${stacks}${id}/`);
    if (found.size > 0) all.push([id, { record: {} as Result["record"], files: found }]);
  }
  const order = inBuildOrder(project.options.stacks);
  return all.sort(([a], [b]) => order(a, b));
}
