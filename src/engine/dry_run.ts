import type { StageResult } from "../contracts/events.ts";
import { estimateTokens, lengthOf } from "../provider/usage.ts";
import { composeRequest } from "../reply/request.ts";
import { loadInputs } from "./plan/inputs.ts";
import type { Plan, Step } from "./plan/plan.ts";
import { resultOf } from "./plan/results.ts";
import { questionOf } from "./run/question.ts";
import { findRebase, findRestorable } from "./run/reuse.ts";

/** What a build would do with a stale or waiting stage. What it waits for is taken as it is stored now. */
export async function previewStage({ project, layers }: Plan, step: Step): Promise<StageResult> {
  const { stage, index } = step;
  const result = resultOf(stage.id, step.state, [...step.reasons]);
  const free = (how: string): StageResult => ({ ...result, reasons: [...result.reasons, how] });
  // Context that an earlier stage has yet to write is not missing.
  const inputs = step.inputs ?? await loadInputs({ ...project, notify: () => {} }, stage, { layers, index });
  if (step.inputs && findRestorable(project, step, inputs)) return free("would be restored with no call");
  if (step.inputs && findRebase(project, step, inputs)) return free("would be rebased with no call");

  const { question, key } = questionOf(project, step, inputs);
  if (step.inputs && !project.options.force && project.cache.exchange(key)?.replies.length) {
    return free("its reply is in the cache");
  }
  const { messages } = composeRequest(question);
  project.notify("debug", `request for ${stage.id}:\n${messages.map(({ content }) => content).join("\n\n")}`);
  return { ...result, usage: { inputTokens: estimateTokens(lengthOf(messages)) } };
}
