import { Buffer } from "node:buffer";
import type { Forecast, StageResult } from "../contracts/events.ts";
import { estimateTokens, lengthOf } from "../provider/usage.ts";
import { Draft, groundOf } from "./draft/draft.ts";
import { restoreState, reuse } from "./draft/reuse.ts";
import { isPending, type Plan, revisesTree } from "./plan/plan.ts";
import { resultOf } from "./plan/results.ts";
import { questionFor } from "./question/tree_question.ts";

/**
 * What a build would do with each stage, and what it would ask. It goes the build's own way, with no call, test or
 * write, and takes every file that a model would write as it is stored now.
 */
export async function foresee(plan: Plan): Promise<{ stages: StageResult[]; forecast: Forecast }> {
  const { steps } = plan;
  // Context that an earlier stage has yet to write is not missing.
  const project = { ...plan.project, notify: () => {} };
  const ground = { ...groundOf(plan), project };
  const forecast: Forecast = { calls: 0, bytes: 0, waiting: 0 };
  const notes = new Map<number, string>();
  const tokens = new Map<number, number>();
  /** The stages whose files are not known yet. */
  const unknown = new Set<number>();

  const whole = new Draft(ground, { from: 0, to: steps.length - 1 });
  const undone = steps.some(isPending) && await restoreState(whole);
  for (const { step } of whole.entries) notes.set(step.index, "would be restored with no call");

  for (const step of undone ? [] : steps.filter(isPending)) {
    const { index, stage, needs } = step;
    if (notes.has(index)) continue;
    const waits = needs.some((need) => unknown.has(need)) || (stage.dynamicPlugins.length > 0 && unknown.size > 0);
    const draft = new Draft(ground, { from: index, to: index });
    const stale = waits ? await draft.examine(index) : await reuse(draft, { merge: true });
    if (!stale) {
      for (const { outcome } of draft.entries) notes.set(index, `would be ${outcome} with no call`);
      continue;
    }
    unknown.add(index);
    const isSure = stale.reasons.length > 0;
    if (stage.outputs.length === 0) continue;
    if (!isSure) forecast.waiting++;
    if (!isSure && revisesTree(project, step)) continue;

    const question = await questionFor(
      new Draft(ground, { from: index, to: revisesTree(project, step) ? step.horizon : index }),
      stale,
    );
    for (const member of question.members.filter((member) => member.index !== index)) {
      notes.set(member.index, `would be revised with ${stage.id}`);
      unknown.add(member.index);
    }
    if (!waits && !step.forced && project.cache.exchange(question.key)?.replies.length) {
      notes.set(index, "its reply is in the cache");
      continue;
    }
    const { messages } = await question.compose();
    const text = messages.map(({ content }) => content).join("\n\n");
    plan.project.notify("debug", `request for ${stage.id}:\n${text}`);
    tokens.set(index, estimateTokens(lengthOf(messages)));
    if (isSure) [forecast.calls, forecast.bytes] = [forecast.calls + 1, forecast.bytes + Buffer.byteLength(text)];
  }

  const stages = steps.map(({ stage, index, state, reasons, chores }) => {
    const note = notes.has(index) ? [notes.get(index)!] : [];
    const result = isPending(steps[index])
      ? resultOf(stage.id, state, [...reasons, ...note])
      : resultOf(stage.id, chores.length > 0 ? "stale" : state, [...chores, ...note]);
    return tokens.has(index) ? { ...result, usage: { inputTokens: tokens.get(index) } } : result;
  });
  return { stages, forecast };
}
