import { statOf, writeAtomically } from "../../base/disk.ts";
import { VibecError } from "../../base/errors.ts";
import { mergeThreeWay } from "../../diff/merge3.ts";
import { type Content, textOf } from "../../store/content.ts";
import { fileAt, nameOf } from "../../store/folders.ts";
import { OutputWriter } from "../../store/output.ts";
import { withMergedText } from "../../store/text/rewrite.ts";
import { surveyOutput } from "../output/survey.ts";
import { testCommandOf } from "../plan/inputs.ts";
import type { Plan } from "../plan/plan.ts";

/**
 * A hand edit may have been made on an outdated file: before a pull was built, or after a build with `--end`. To record
 * that file as it is would undo the newer work, so the newer work is merged into it first. `--force` skips this.
 */
export function updateOutdatedEdits(plan: Plan): void {
  const { project: { folders, journal, options, notify }, layers } = plan;
  if (options.force || options.dryRun) return;
  const tested = plan.steps.some(({ stage }) => testCommandOf(plan.project, stage));
  const merges = surveyOutput(plan).edits.flatMap((edit) => {
    const { place, path, content, storedIn } = edit;
    const [madeOn, latest] = [journal.hashes(place).at(-1), layers.get(path)];
    // An edit made on a stage after --end is not outdated, and adopting it is refused elsewhere.
    if (storedIn || !madeOn || !latest || madeOn === latest.hash || isLater(plan, path, madeOn)) return [];
    const original = versionOf(plan, path, madeOn);
    const text = original && mergeThreeWay(textOf(original), [textOf(content), textOf(latest)], { finely: tested });
    const merged = text && withMergedText(content, text);
    if (merged) return [{ ...edit, latest, merged }];
    throw new VibecError(
      `${nameOf(folders, place)} was edited on an older version, and the changes since do not merge`,
      {
        hint:
          "Run vibec --discard-edits, which keeps a backup, and make the edit again. Or run vibec adopt --force to " +
          "take the file as it is, which undoes those changes. Nothing was adopted.",
      },
    );
  });

  for (const { place, content, latest, merged } of merges) {
    if (merged.hash !== content.hash) {
      const copy = new OutputWriter(folders, journal).backUp(place, content);
      // Past the journal, since the result is still a person's file.
      const file = fileAt(folders, place);
      writeAtomically(file, merged.bytes, { mode: statOf(file)?.mode ?? undefined });
      notify(
        "info",
        `${nameOf(folders, place)} was edited on an older version, so the changes since are merged in; ` +
          `it is kept as ${copy}`,
      );
    }
    journal.note(place, latest.hash);
  }
}

function isLater({ later }: Plan, path: string, hash: string): boolean {
  return later.values().some(({ files }) => files.get(path)?.hash === hash);
}

function versionOf({ project, steps, removed }: Plan, path: string, hash: string): Content | undefined {
  const versions = [...steps.map(({ stored }) => stored), ...removed].map((stored) => stored?.files.get(path));
  return [project.base.get(path), ...versions].find((content) => content?.hash === hash) ?? project.cache.object(hash);
}
