import { composeTreeRequest, type TreeQuestion } from "../../reply/tree_request.ts";
import type { PluginText } from "../../stack/plugin_text.ts";
import { hashText } from "../../store/content.ts";
import { sortedJson } from "../../store/record.ts";
import { changesOf } from "../draft/changes.ts";
import { distribute } from "../draft/distribute.ts";
import type { Draft, Examined } from "../draft/draft.ts";
import { chooseMembers } from "../draft/members.ts";
import { testOutputOf } from "../output/finished_tree.ts";
import { runPlugins } from "../plan/inputs.ts";
import { revisesTree } from "../plan/plan.ts";
import { keyed, type Question, shownContext, type Tested, textsOf } from "./question.ts";
import { stageQuestion } from "./stage_question.ts";

/** The question for the first stage of a draft that needs a call. */
export async function questionFor(draft: Draft, stale: Examined): Promise<Question> {
  const { project } = draft;
  const own = stageQuestion(draft, stale);
  // A reply that was paid for stage by stage is not paid for again.
  if (!revisesTree(project, stale.step) || project.cache.exchange(own.key)) return own;
  return await treeQuestion(draft, { seeds: await staleFrom(draft, stale.step.index) });
}

/** The indexes of the draft's stale stages, from one on. */
export async function staleFrom(draft: Draft, from: number): Promise<number[]> {
  const found: number[] = [];
  for (let index = from; index <= draft.to; index++) {
    if ((await draft.examine(index)).reasons.length > 0) found.push(index);
  }
  return found;
}

/**
 * Asks for the changes to the files of the seeds and of the stages that they affect, as those files finally stand.
 * With `tested`, the draft has failed.
 */
export async function treeQuestion(
  draft: Draft,
  { seeds, tested }: { seeds: readonly number[]; tested?: Tested },
): Promise<Question> {
  const { project, layers, plan } = draft;
  const testOutput = tested && testOutputOf(tested.result);
  const chosen = await chooseMembers(draft, seeds, { taken: testOutput?.length });
  const { members } = chosen;
  const lead = draft.step(seeds[0]);
  // A repair is told of all that has changed since the build began.
  const causes = members.map((member) => tested ? { ...member, step: plan.steps[member.step.index] } : member)
    .filter(({ step, reasons }) => tested ? step.state === "stale" && step.stored : reasons.length > 0);
  const changes = new Map(
    causes.flatMap((cause) => changesOf(draft, tested ? withoutContext(cause) : cause, { named: true })).map((
      change,
    ) => [sortedJson(change), change]),
  );
  const guards = new Map(
    tested?.guards.entries().filter(([path]) => !chosen.files.has(path) && !chosen.context.has(path)),
  );
  const question: TreeQuestion = {
    stages: members.map((member) => stageOf(member, member.inputs.dynamicTexts)),
    outputs: [...new Set([...members.flatMap(({ step }) => step.stage.outputs), ...chosen.files.keys()])],
    files: textsOf(chosen.files),
    ...shownContext(chosen.context),
    changes: [...draft.notes, ...changes.values()],
    handEdits: members.flatMap(({ step }) => Object.entries(step.stored!.record.handEdits ?? {})),
    protect: project.options.protect,
    offerEdits: (lead.stage.settings.editFormat ?? project.options.editFormat) !== "whole",
  };
  const text = composeTreeRequest(question).at(-1)!.content;
  const imageHashes = question.images.map(({ path }) => chosen.context.get(path)!.hash);

  return {
    lead,
    members: members.map(({ step }) => step),
    ...keyed(project, lead, (model) => hashText(JSON.stringify([model, text, ...imageHashes]))),
    whole: false,
    versionOf: (path) => chosen.files.get(path),
    async compose(problem) {
      const expected = { outputs: question.outputs, earlier: question.files, changesOnly: true };
      if (problem === undefined) return { messages: composeTreeRequest(question), expected };
      const stages = [];
      for (const member of members) {
        const { stage, index } = member.step;
        stages.push(
          stageOf(member, (await runPlugins(project, stage, { layers, index, testResult: tested?.result })).texts),
        );
      }
      return {
        messages: composeTreeRequest({ ...question, stages, repair: { problem, testOutput, guards } }),
        expected,
      };
    },
    accept: (answer, answerer) =>
      distribute(draft, answer, { members, causes: causes.map(({ step }) => step.index), answerer }),
  };
}

function stageOf({ step: { stage } }: Examined, dynamicTexts: readonly PluginText[]): TreeQuestion["stages"][number] {
  return {
    id: stage.id,
    prompt: stage.prompt,
    guidance: [...stage.staticPlugins, ...dynamicTexts].map(({ text }) => text),
  };
}

/** Changes to generated context are the revision's own work, and are in the files that a repair is shown. */
function withoutContext(cause: Examined): Examined {
  const { step, inputs } = cause;
  return { ...cause, inputs: { ...inputs, hashes: { ...inputs.hashes, context: step.stored!.record.inputs.context } } };
}
