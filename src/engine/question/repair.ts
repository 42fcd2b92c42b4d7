import type { TestOutcome } from "../../contracts/ports.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { failingTests } from "../draft/failing_tests.ts";
import { revisesTree, type Step } from "../plan/plan.ts";
import { type Question, textsOf } from "./question.ts";
import { stageQuestion } from "./stage_question.ts";
import { treeQuestion } from "./tree_question.ts";

/**
 * The question that mends a draft which has failed its tests. `first` is the stage that it began with, and `asked` are
 * the questions so far. The stages that wrote the failing tests join a revision. A new stage only sees those tests,
 * since they guard earlier work.
 */
export async function repairQuestion(
  draft: Draft,
  { result, first, asked }: { result: TestOutcome; first?: Examined; asked: readonly Question[] },
): Promise<Question> {
  const failing = failingTests(draft, result).filter(({ writer }) =>
    writer === undefined || writer !== first?.step.index
  );
  const tested = { result, guards: textsOf(failing.map(({ path }) => [path, draft.layers.get(path, draft.to + 1)!])) };
  const writers = failing.flatMap(({ writer }) => writer ?? []).filter((index) =>
    draft.step(index).state !== "skipped"
  );
  const byItself = first && !revisesTree(draft.project, first.step) && writers.length === 0 &&
    draft.entries.length === 1;
  if (first && (byItself || isNew(first.step))) return stageQuestion(draft, first, tested);

  const changed = draft.plan.steps.slice(0, draft.to + 1)
    .filter((step) => step.state === "stale" && !isNew(step) || draft.has(step.index)).map(({ index }) => index);
  const seeds = [...new Set([...asked[0] ? [asked[0].lead.index] : [], ...writers, ...changed])];
  // A test that is pinned to another model is that model's to change, and it has not been asked yet.
  const modelOf = (index: number): string | undefined => draft.plan.steps[index].stage.settings.apiModel;
  const unasked = writers.find((index) => !asked.some(({ lead }) => modelOf(lead.index) === modelOf(index)));
  const handedBack = draft.plan.steps.filter(({ index }) => draft.step(index).stored?.record.handedBack).map((
    { index },
  ) => index);
  return await treeQuestion(draft, {
    seeds: unasked !== undefined ? [unasked, ...seeds] : seeds.length > 0 ? seeds : handedBack,
    tested,
  });
}

/** Whether the stage is asked for afresh, and not revised. */
export function isNew({ stored, forced }: Step): boolean {
  return !stored || forced;
}
