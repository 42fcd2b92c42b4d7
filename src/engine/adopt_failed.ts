import { VibecError } from "../base/errors.ts";
import { isDeclared } from "../base/paths.ts";
import type { BuildResult, StageResult } from "../contracts/events.ts";
import { lockOutput } from "../store/folders.ts";
import { Draft, type Examined, type Ground, groundOf } from "./draft/draft.ts";
import { reuse } from "./draft/reuse.ts";
import { openBuild } from "./output/build_state.ts";
import { surveyOutput } from "./output/survey.ts";
import type { Job } from "./plan/job.ts";
import { isPending, makePlan, revisesTree } from "./plan/plan.ts";
import { readProject, readSources } from "./plan/project.ts";
import { reportEnd, reportStart, resultOf } from "./plan/results.ts";
import { missingOutput } from "./plan/stored.ts";
import { isNew } from "./question/repair.ts";
import { stageQuestion } from "./question/stage_question.ts";
import { staleFrom, treeQuestion } from "./question/tree_question.ts";
import { isProtected, touchedBy } from "./run/checks.ts";
import { commit } from "./run/commit.ts";
import { DraftTests } from "./run/draft_tests.ts";
import { type FailedAttempt, inputsKey, readFailure } from "./run/failure.ts";
import { AT_ONCE } from "./run/schedule.ts";

/** Takes the files of the last attempt that was refused or failed, as they are in `.vibec/failed`, if the tests pass. */
export async function adoptFailed(job: Job): Promise<BuildResult> {
  const started = performance.now();
  const sources = await readSources(job);
  using _lock = job.options.dryRun ? undefined : lockOutput(sources.folders);
  const plan = await makePlan(readProject(sources));
  const { project, steps } = plan;
  const state = project.options.dryRun ? undefined : openBuild(plan, surveyOutput(plan));
  const draft = await draftOfFailure(state ?? groundOf(plan));
  reportStart(plan);

  await state?.settleAfter(async () => {
    const tests = new DraftTests(state, draft, { stage: steps[draft.from].stage.id, schedule: AT_ONCE });
    await tests.mustPass("Nothing was adopted.");
    state.treeTest.expectChanges();
    commit(state, draft, { tests, started });
  });
  const results = steps.map(({ stage, index, state: found, reasons }): StageResult => {
    if (!draft.has(index)) {
      return resultOf(stage.id, index < draft.from && found !== "skipped" ? "fresh" : found, reasons);
    }
    return state
      ? { ...state.results.get(index)!, outcome: "adopted" }
      : resultOf(stage.id, "stale", [...reasons, "would be adopted"]);
  });
  for (const result of results) project.emit({ type: "stage-done", ...result });
  return reportEnd(plan, results);
}

/** A draft that holds the failed attempt for the inputs as they are now. */
async function draftOfFailure(ground: Ground): Promise<Draft> {
  const { project, plan: { steps } } = ground;
  const first = steps.find(isPending);
  for (const merge of first ? [true, false] : []) {
    const draft = new Draft(ground, {
      from: first!.index,
      to: revisesTree(project, first!) ? first!.horizon : first!.index,
    });
    const stale = await reuse(draft, { merge });
    const attempt = stale && readFailure(project, stale.step.stage);
    if (stale && attempt?.inputs === inputsKey(stale)) return await accept(draft, attempt, stale);
    draft.discard();
  }
  // A repair of the finished tree began at no stale stage.
  const repair = first
    ? undefined
    : steps.map(({ stage }) => readFailure(project, stage)).find((attempt) => attempt && !attempt.inputs);
  if (repair) return await accept(new Draft(ground, { from: steps.length - 1, to: steps.length - 1 }), repair);
  throw new VibecError("there is no failed reply for the prompts as they are now", {
    hint: "A reply can be adopted only until its stage's inputs change. Run vibec to ask for one. Nothing was adopted.",
  });
}

async function accept(draft: Draft, attempt: FailedAttempt, stale?: Examined): Promise<Draft> {
  const { files, deleted, whole, answerer } = attempt;
  const writers = [...files.keys()].flatMap((path) => draft.layers.writer(path, draft.to + 1) ?? []);
  const question = stale && (whole || isNew(stale.step))
    ? stageQuestion(draft, stale)
    : await treeQuestion(draft, { seeds: [...stale ? await staleFrom(draft, stale.step.index) : [], ...writers] });
  const { stage } = question.lead;
  const stray = [...files.keys()].find((path) =>
    !question.members.some(({ stage, stored }) => isDeclared(path, stage.outputs) || stored?.files.has(path))
  );
  const missing = question.whole && missingOutput(stage, files);
  const answer = { reply: "", files, deleted };
  const guarded = [...touchedBy({ draft, question, answer }).keys()].find((path) => isProtected(draft.project, path));
  const problem = stray
    ? `no stage declares ${stray}`
    : missing
    ? `it has no ${missing}`
    : guarded
    ? `${guarded} is protected`
    : files.size + deleted.length === 0
    ? "it has no file"
    : await question.accept(answer, answerer);
  if (!problem) return draft;
  throw new VibecError(`cannot adopt the failed reply for ${stage.id}: ${problem}`, {
    hint: `Put that right in .vibec/failed/${stage.id}/files. Nothing was adopted.`,
  });
}
