import { within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import type { Sources } from "../../engine/plan/project.ts";
import { askGit, readCommitted } from "../../process/git.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import { type Content, contentOf } from "../../store/content.ts";
import { type Ledger, LEDGER_FILE, parseLedger } from "../../store/ledger.ts";
import type { Result } from "../../store/record.ts";

/** What a project had stored in one commit. */
export interface Committed {
  /** Absent for the empty state before a project's first commit. */
  commit?: string;
  ledger: Ledger;
  /** By stage id, in build order, with the files that the commit really has. */
  results: Map<string, Result>;
}

export const NOTHING_COMMITTED: Committed = {
  ledger: { stages: new Map(), bootstrap: {}, legacy: [], plugins: {} },
  results: new Map(),
};

/** The output folder's path in the project. It throws unless both are in a git repository. */
export async function outputInGit({ folders, outputName }: Pick<Sources, "folders" | "outputName">): Promise<string> {
  if (await askGit(folders.root, ["rev-parse", "--is-inside-work-tree"]) !== "true") {
    throw usageError("the project is not in a git repository", "Run this in a checkout, or name one with --workdir.");
  }
  if (within(folders.root, folders.output) !== undefined) return outputName;
  throw usageError(
    `the output folder ${outputName} is outside the project`,
    "Only one inside it can be read from git.",
  );
}

/** Reads a commit's ledger and stored stages. */
export async function readCommit({ root, outputName, options }: Sources, commit: string): Promise<Committed> {
  const path = `${outputName}/${LEDGER_FILE}`;
  const bytes = (await readCommitted(root, commit, [path])).get(path);
  if (!bytes) return { ...NOTHING_COMMITTED, commit };
  const ledger = parseLedger(bytes, `${path} of commit ${commit.slice(0, 10)}`);
  const place = (id: string, path: string): string => `${outputName}/stacks/${id}/${path}`;
  const stored = await readCommitted(
    root,
    commit,
    [...ledger.stages].flatMap(([id, { outputs }]) => Object.keys(outputs).map((path) => place(id, path))),
  );
  const results = [...ledger.stages.keys()].sort(inBuildOrder(options.stacks)).map((id): [string, Result] => {
    const record = ledger.stages.get(id)!;
    const paths = Object.keys(record.outputs).filter((path) => stored.has(place(id, path)));
    return [id, { record, files: new Map(paths.map((path) => [path, contentOf(stored.get(place(id, path))!)])) }];
  });
  return { commit, ledger, results: new Map(results) };
}

/** Those of these paths that a commit has in `output/bootstrap`, or else in the project if `isBase` lets them through. */
export async function readCommittedBase(
  { root, outputName }: Sources,
  { commit }: Committed,
  { paths, isBase }: { paths: readonly string[]; isBase: (path: string) => boolean },
): Promise<Map<string, Content>> {
  if (commit === undefined) return new Map();
  const inBootstrap = (path: string): string => `${outputName}/bootstrap/${path}`;
  const found = await readCommitted(root, commit, [...paths.map(inBootstrap), ...paths.filter(isBase)]);
  return new Map(paths.flatMap((path) => {
    const bytes = found.get(inBootstrap(path)) ?? found.get(path);
    return bytes ? [[path, contentOf(bytes)] as const] : [];
  }));
}
