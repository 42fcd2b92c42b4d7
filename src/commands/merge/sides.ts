import { kindOf, readUtf8, resolveFrom } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { handEditError } from "../../engine/output/survey.ts";
import { readProject, type Sources } from "../../engine/plan/project.ts";
import { readStored } from "../../engine/plan/stored.ts";
import { askGit, commitOf, git, gitPaths, readCommitted } from "../../process/git.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import { type Content, contentOf } from "../../store/content.ts";
import { STORED } from "../../store/folders.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";
import { sortedJson } from "../../store/record.ts";
import { type Committed, NOTHING_COMMITTED, readCommit } from "../git/commits.ts";

/** What is being merged. */
export interface Sides {
  base: Committed;
  ours: Committed;
  theirs: Committed;
}

/** For each operation that git can be stopped in, the name of its other commit, and the base and side that it means. */
const OPERATIONS: Record<string, (commit: string) => { base?: string; theirs: string }> = {
  MERGE_HEAD: (theirs) => ({ theirs }),
  CHERRY_PICK_HEAD: (theirs) => ({ base: `${theirs}^`, theirs }),
  REVERT_HEAD: (base) => ({ base, theirs: `${base}^` }),
  REBASE_HEAD: (theirs) => ({ base: `${theirs}^`, theirs }),
};

/** The sides of the merge that git is in, or that it has just committed with no conflict. Undefined if there is none. */
export async function findSides(
  sources: Sources,
  { unmerged }: { unmerged: readonly string[] },
): Promise<Sides | undefined> {
  const { root, outputName } = sources;
  const read = async (name: string | undefined): Promise<Committed> => {
    const commit = name && await commitOf(root, name);
    return commit ? await readCommit(sources, commit) : NOTHING_COMMITTED;
  };
  const sidesOf = async (ours: string, { base, theirs }: { base?: string; theirs: string }): Promise<Sides> => ({
    base: await read(base ?? await askGit(root, ["merge-base", ours, theirs])),
    ours: await read(ours),
    theirs: await read(theirs),
  });

  for (const [name, meaning] of Object.entries(OPERATIONS)) {
    const commit = await commitOf(root, name);
    if (!commit || (name === "REBASE_HEAD" && !await isStoppedAtConflict(root))) continue;
    const heads = readUtf8(await gitFile(root, name))?.trim().split("\n") ?? [];
    if (name !== "MERGE_HEAD" || heads.length < 2) return await sidesOf("HEAD", meaning(commit));
    throw usageError(
      "cannot merge more than two branches at once",
      "Run git merge --abort, and merge them one by one.",
    );
  }
  if (unmerged.length > 0) {
    throw usageError(
      `git has a conflict in ${unmerged[0]}, but is in no merge, rebase or cherry-pick`,
      `If it came from a stash, commit that work on a branch, and merge the branch.`,
    );
  }

  const isClean = await askGit(root, [
    "diff",
    "--quiet",
    "HEAD",
    "--",
    `${outputName}/stacks`,
    `${outputName}/${LEDGER_FILE}`,
  ]);
  const parents = isClean === undefined ? undefined : await parentsOfHead(sources);
  if (!parents) return undefined;
  const [sides, head] = [await sidesOf(parents[0], { theirs: parents[1] }), await read("HEAD")];
  // A record that neither parent has was settled already.
  const known = new Set(
    [sides.ours, sides.theirs].flatMap(({ ledger }) => [...ledger.stages.values()].map((record) => sortedJson(record))),
  );
  return head.ledger.stages.values().every((record) => known.has(sortedJson(record))) ? sides : undefined;
}

/**
 * What git merged to make HEAD. In place a finished rebase counts too, if it came to the same files as a merge would:
 * nothing else tells a change to an original from a hand edit.
 */
async function parentsOfHead({ root, folders }: Sources): Promise<[string, string] | undefined> {
  if (await commitOf(root, "HEAD^2")) return ["HEAD^1", "HEAD^2"];
  const branch = folders.inPlace && await askGit(root, ["symbolic-ref", "--quiet", "HEAD"]);
  const lastMove = branch && await askGit(root, ["log", "--walk-reflogs", "-1", "--format=%gs", branch, "--"]);
  const onto = /\(finish\): \S+ onto ([0-9a-f]+)$/.exec(lastMove || "")?.[1];
  const merged = onto && await askGit(root, ["merge-tree", "--write-tree", onto, "@{1}"]);
  return merged && merged === await askGit(root, ["rev-parse", "HEAD^{tree}"]) ? [onto, "@{1}"] : undefined;
}

/** Git leaves REBASE_HEAD behind after a rebase, and sets it too where it stops for a commit to be amended. */
async function isStoppedAtConflict(root: string): Promise<boolean> {
  const has = async (name: string): Promise<boolean> => kindOf(await gitFile(root, name)) !== undefined;
  return (await has("rebase-merge") && !await has("rebase-merge/amend")) || await has("rebase-apply");
}

async function gitFile(root: string, name: string): Promise<string> {
  return resolveFrom(root, await git(root, ["rev-parse", "--git-path", name]));
}

/** The output folder as it is, as all three sides of a merge that git has left no trace of. */
export function sidesOnDisk(sources: Sources): Sides {
  const project = readProject(sources);
  const results = [...project.ledger.stages.keys()].sort(inBuildOrder(sources.options.stacks)).map((id) =>
    readStored(project, id)
  );
  const edited = results.flatMap(({ id, edited }) => [...edited.keys()].map((path) => `stacks/${id}/${path}`));
  if (edited.length > 0) throw handEditError(sources.folders, edited);
  const side = {
    commit: "HEAD",
    ledger: project.ledger,
    results: new Map(results.map((stored) => [stored.id, stored])),
  };
  return { base: side, ours: side, theirs: side };
}

/** How many commits back a stage's old input is looked for. */
const HISTORY = 50;

/** Finds a version of a file of the tree or the project by its hash, in the commits that changed it or a stored copy. */
export async function findInHistory(
  { root, outputName }: Sources,
  path: string,
  hash: string,
): Promise<Content | undefined> {
  const ledger = `${outputName}/${LEDGER_FILE}`;
  const commits = await askGit(root, ["log", `-${HISTORY}`, "--full-history", "--format=%H", "--", ledger, path]);
  for (const commit of commits?.split("\n").filter(Boolean) ?? []) {
    const copies = await gitPaths(root, ["ls-tree", "-r", "--name-only", commit, "--", outputName, path]);
    const found = await readCommitted(
      root,
      commit,
      copies.filter((copy) =>
        [path, path + STORED].some((name) => `/${copy}`.endsWith(`/${name}`)) &&
        copy !== `${outputName}/current/${path}`
      ),
    );
    const content = found.values().map((bytes) => contentOf(bytes)).find((content) => content.hash === hash);
    if (content) return content;
  }
}
