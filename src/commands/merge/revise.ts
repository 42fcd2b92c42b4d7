import { VibecError } from "../../base/errors.ts";
import { isPrivate } from "../../base/paths.ts";
import { decodeText } from "../../base/text.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import type { Answer } from "../../engine/draft/distribute.ts";
import type { Draft } from "../../engine/draft/draft.ts";
import { failingTests } from "../../engine/draft/failing_tests.ts";
import { reuse } from "../../engine/draft/reuse.ts";
import { lastLines } from "../../engine/output/finished_tree.ts";
import type { Question } from "../../engine/question/question.ts";
import type { DraftTests } from "../../engine/run/draft_tests.ts";
import { generate, type Spent } from "../../engine/run/generate.ts";
import { AT_ONCE } from "../../engine/run/schedule.ts";
import type { Change } from "../../reply/request.ts";
import { changedPaths, textOf } from "../../store/content.ts";
import { nameOf } from "../../store/folders.ts";
import type { Merge } from "./stages.ts";
import { changeOf } from "./three_way.ts";

/** Tests the merged tree, and asks a model only where it has a conflict, a stale stage or a failing test. */
export async function reviseMerge(
  draft: Draft,
  tests: DraftTests,
  merge: Merge,
): Promise<Map<number, Spent> | undefined> {
  const { project, plan: { steps } } = draft;
  const { conflicts } = merge.merged;
  const unbuilt = steps.find(({ stored }) => !stored);
  if (unbuilt) {
    throw new VibecError(`cannot merge: neither side has built ${unbuilt.stage.id}`, {
      hint: "Move its prompt out of the stack, run vibec merge, then put it back and build it. Nothing was changed.",
    });
  }
  draft.notes.push(...describeSides(merge));
  const stale = await reuse(draft, { merge: true });
  const failed = stale ? undefined : await tests.run();
  if (!stale && !failed?.errorCode) return undefined;

  const names = [...conflicts.keys()];
  const binary = names.find((path) =>
    Object.values(conflicts.get(path)!).some((content) => content && decodeText(content.bytes) === undefined)
  );
  if (project.options.offline || binary) {
    const where = names.map((path) =>
      merge.inPlace?.files.get(path)?.isContested
        ? path
        : nameOf(project.folders, `stacks/${steps[draft.layers.writer(path)!].stage.id}/${path}`)
    );
    const byHand = where.length > 0
      ? ` Or put both sides' changes in ${where.join(", ")} yourself, and run this again.`
      : "";
    const files = failed ? failingTests(draft, failed).map(({ path }) => path) : [];
    const why = names.length > 0
      ? `both sides changed ${names.join(", ")} in ways that conflict`
      : stale
      ? `${stale.step.stage.id} is stale (${stale.reasons.join(", ")})`
      : `the merged tree fails its tests${files.length > 0 ? ` in ${files.join(", ")}` : ""}`;
    throw new VibecError(`cannot merge ${binary ? "a binary file" : "offline"}: ${why}`, {
      hint: `${
        failed ? lastLines(failed) : ""
      }Without --offline, a model is shown both sides of a text.${byHand} Nothing was changed.`,
    });
  }

  // The stages that either side changed are those that a repair is about.
  for (const { index, stored } of steps) {
    const { ours, theirs } = merge.pairs.find(({ id }) => id === stored!.id)!;
    if (draft.has(index) || (ours && theirs && changedPaths(ours.files, theirs.files).length === 0)) continue;
    draft.put({
      ...await draft.examine(index),
      ...draft.step(index).stored!,
      outcome: "restored",
      reasons: ["merged"],
    });
  }
  // A prompt that the user has reworded may well mean one side alone.
  const isReworded = steps.some(({ stage, stored }) => stage.prompt !== stored!.record.inputs.prompt);
  const refusal = ({ members }: Question, { files }: Answer): string | undefined => {
    const lost = isReworded ? undefined : names.find((path) => {
      const { ours, theirs } = conflicts.get(path)!;
      return [ours, theirs].map(textOf).includes(files.get(path) ?? textOf(draft.layers.get(path))) &&
        members.some(({ index }) => index === draft.layers.writer(path));
    });
    return lost && `the revision has only one side's ${lost}`;
  };
  return await generate(draft, {
    start: stale ? { stale } : { failed: failed! },
    schedule: AT_ONCE,
    tests,
    merge: { refusal },
  });
}

/** How much of one side's change to one file a request shows. */
const DIFF_LENGTH = 8000;

/** What each side did to the prompts and to the finished tree. */
function describeSides({ merged: { finished, conflicts }, pairs, sides }: Merge): Change[] {
  if (sides.ours === sides.theirs) return [];
  const changes = (["ours", "theirs"] as const).flatMap((side, i): Change[] => {
    const branch = `The ${i === 0 ? "first" : "second"} branch`;
    const prompts = pairs.flatMap(({ id, base, [side]: own }) => {
      const diff = own && unifiedDiff(base?.record.inputs.prompt ?? "", own.record.inputs.prompt);
      return diff ? [{ what: `${branch} ${base ? "changed" : "added"} step ${id}`, diff }] : [];
    });
    const files = changedPaths(finished.base!, finished[side]!)
      .filter((path) => !isPrivate(path) && (conflicts.size === 0 || (i === 0 && conflicts.has(path))))
      .map((path) => ({
        what: `${branch} changed ${path}`,
        diff: changeOf(finished.base!.get(path), finished[side]!.get(path)).slice(0, DIFF_LENGTH),
      }));
    return [...prompts, ...files];
  });
  const state = conflicts.size > 0
    ? `The files above have both branches' work, but ${[...conflicts.keys()].join(", ")} has only the first's so far`
    : "The files above have both branches' work, merged line by line";
  return [
    { what: `Two branches of the project are being merged, and the result must keep what each did. ${state}` },
    ...changes,
  ];
}
