import { within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import type { Sources } from "../../engine/plan/project.ts";
import { askGit, readCommitted } from "../../process/git.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import { type Content, contentOf } from "../../store/content.ts";
import { STORED } from "../../store/folders.ts";
import { type Ledger, LEDGER_FILE, parseLedger, recordedHashes } from "../../store/ledger.ts";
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
  // A commit that git merged across the switch to building in place has names of both kinds.
  const names = (id: string, path: string): string[] =>
    (ledger.originals ? [STORED, ""] : [""]).map((suffix) => `${outputName}/stacks/${id}/${path}${suffix}`);
  const stored = await readCommitted(
    root,
    commit,
    [...ledger.stages].flatMap(([id, { outputs }]) => Object.keys(outputs).flatMap((path) => names(id, path))),
  );
  const results = [...ledger.stages.keys()].sort(inBuildOrder(options.stacks)).map((id): [string, Result] => {
    const record = ledger.stages.get(id)!;
    const files = Object.keys(record.outputs).flatMap((path) => {
      const bytes = names(id, path).map((name) => stored.get(name)).find(Boolean);
      return bytes ? [[path, contentOf(bytes)] as const] : [];
    });
    return [id, { record, files: new Map(files) }];
  });
  return { commit, ledger, results: new Map(results) };
}

/** Where a commit with this ledger has a person's version of a file; undefined if a stage made the file from nothing. */
export function sourceNames(outputName: string, ledger: Ledger): (path: string) => string | undefined {
  if (!ledger.originals) return (path) => path;
  const [stored, generated] = [new Set(ledger.originals), recordedHashes(ledger)];
  return (path) =>
    stored.has(path) ? `${outputName}/originals/${path}${STORED}` : generated.has(path) ? undefined : path;
}

/** Those of these paths that a commit has in `output/bootstrap`, or else as source if `isBase` lets them through. */
export async function readCommittedBase(
  { root, outputName }: Sources,
  { commit, ledger }: Committed,
  { paths, isBase }: { paths: readonly string[]; isBase: (path: string) => boolean },
): Promise<Map<string, Content>> {
  if (commit === undefined) return new Map();
  const inBootstrap = (path: string): string => `${outputName}/bootstrap/${path}`;
  const asSource = sourceNames(outputName, ledger);
  const sources = paths.filter(isBase).flatMap((path) => asSource(path) ?? []);
  const found = await readCommitted(root, commit, [...paths.map(inBootstrap), ...sources]);
  return new Map(paths.flatMap((path) => {
    const bytes = found.get(inBootstrap(path)) ?? found.get(asSource(path) ?? "");
    return bytes ? [[path, contentOf(bytes)] as const] : [];
  }));
}
