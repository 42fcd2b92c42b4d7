import { kindOf, walk } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import { byCodeUnit, isPrivate } from "../../base/paths.ts";
import { decodeText } from "../../base/text.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { isLargeText } from "../../store/content.ts";
import { nameOf, treeName } from "../../store/folders.ts";

/** One file of the working tree that a person changed. */
export interface EditedFile {
  path: string;
  /** Undefined if the merged tree has no such file, or none that a stage may name as context. */
  before?: string;
  after: string;
}

/** The hand edits, by path. It throws for one that cannot become a stage, and warns of changes that are left out. */
export function findEdits(plan: Plan): EditedFile[] {
  const { folders, outputName, holdsSecret, journal, ledger, options, notify } = plan.project;
  const { edits } = surveyOutput(plan);
  const found = edits.map(({ place, path, content, storedIn }): EditedFile => {
    const refuse = (why: string, hint: string): VibecError =>
      new VibecError(`cannot absorb ${nameOf(folders, place)}: ${why}`, { hint: `${hint} Nothing was changed.` });
    if (storedIn) {
      throw refuse(
        "it is a stage's stored file",
        `Run vibec adopt to keep the edit in that stage, or make it in ${treeName(folders)} instead.`,
      );
    }
    const unlisted = ledger.stages.entries().find(([id, { outputs }]) =>
      !options.stacks.includes(id.split("/")[0]) && Object.hasOwn(outputs, path) &&
      !plan.removed.some((s) => s.id === id)
    )?.[0];
    if (unlisted) throw refuse(`${unlisted} writes it, and is in no listed stack`, "Add its stack to --stacks.");
    const after = decodeText(content.bytes);
    if (after === undefined) {
      const why = isLargeText(content) ? `it is over the limit of ${inMib(LIMITS.heldBytes)}` : "it is a binary file";
      throw refuse(why, `Copy it to the base layer, as ${outputName}/bootstrap/${path}.`);
    }
    if (holdsSecret(after)) throw refuse("it holds the API key", "Take the key out: a stage's files get committed.");

    const old = plan.layers.get(path);
    if (old && (journal.hashes(place).at(-1) ?? old.hash) !== old.hash) {
      notify(
        "warning",
        `${nameOf(folders, place)} was edited from an older version, so the new stage undoes the newer`,
      );
    }
    const before = old && decodeText(old.bytes);
    return { path, after, before: before === undefined || isPrivate(path) || holdsSecret(before) ? undefined : before };
  });
  warnOfTheRest(plan, new Set(found.map(({ path }) => path)));
  return found.sort((a, b) => byCodeUnit(a.path, b.path));
}

/** A missing file is put back, and a file that no stage wrote may be anything that the tests left behind. */
function warnOfTheRest({ project, layers }: Plan, edited: ReadonlySet<string>): void {
  const { folders, outputName, notify } = project;
  const current = folders.tree;
  if (!kindOf(current)) return;
  const tree = layers.tree();
  const some = (paths: string[]): string =>
    paths.slice(0, 3).join(", ") + (paths.length > 3 ? ` and ${paths.length - 3} more` : "");
  const deleted = [...tree.keys()].filter((path) => !kindOf(`${current}/${path}`));
  if (deleted.length > 0) {
    notify("warning", `vibec will put back ${some(deleted)}; to remove a file, name it in a prompt's "## Delete:"`);
  }
  // In place, all else is ordinary source.
  if (folders.inPlace) return;
  const added = walk(current, (path) => /(^|\/)(\.|node_modules$|__pycache__$)/.test(path))
    .filter((path) => !tree.has(path) && !edited.has(path));
  if (added.length > 0) {
    notify(
      "warning",
      `left out, as no stage wrote it: ${some(added)}; a file of your own belongs in ${outputName}/bootstrap`,
    );
  }
}
