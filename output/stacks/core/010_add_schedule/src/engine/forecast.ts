// Model-written from stacks/core/010_add_schedule.md; docs/bootstrap.md says how to change it.

import { Buffer } from "node:buffer";
import type { Forecast, StageResult } from "../contracts/events.ts";
import { estimateTokens, lengthOf } from "../provider/usage.ts";
import { Draft, groundOf } from "./draft/draft.ts";
import { restoreState, reuse } from "./draft/reuse.ts";
import { isPending, type Plan, revisesTree } from "./plan/plan.ts";
import { resultOf } from "./plan/results.ts";
import { questionFor } from "./question/tree_question.ts";

/** Says what a build would do with each stage, and what it would ask, with no call, test or write. */
export async function foresee(plan: Plan): Promise<{ stages: StageResult[]; forecast: Forecast }> {
  const { project, steps } = plan;
  // Context that an earlier stage has yet to write is not missing, so the drafts report nothing.
  const ground = groundOf({ ...plan, project: { ...project, notify: () => {} } });
  const forecast: Forecast = { calls: 0, bytes: 0, waiting: 0 };
  const notes = new Map<number, string>();
  const tokens = new Map<number, number>();
  const unknown = new Set<number>();
  let pending = steps.filter(isPending);
  if (pending.length > 0) {
    const draft = new Draft(ground, { from: 0, to: steps.length - 1 });
    if (await restoreState(draft)) pending = [];
    for (const { step } of draft.entries) notes.set(step.index, "would be restored with no call");
  }
  for (const step of pending) {
    const { index, stage } = step;
    if (notes.has(index)) continue;
    const draft = new Draft(ground, { from: index, to: index });
    const waits = step.needs.some((need) => unknown.has(need)) || (stage.dynamicPlugins.length > 0 && unknown.size > 0);
    const examined = waits ? await draft.examine(index) : await reuse(draft, { merge: true });
    if (!examined) {
      for (const { outcome } of draft.entries) notes.set(index, `would be ${outcome} with no call`);
      continue;
    }
    unknown.add(index);
    if (stage.outputs.length === 0) continue;
    const sure = examined.reasons.length > 0;
    const revises = revisesTree(project, step);
    if (!sure) forecast.waiting++;
    if (!sure && revises) continue;
    const reach = { from: index, to: revises ? step.horizon : index };
    const question = await questionFor(new Draft(ground, reach), examined);
    for (const member of question.members) {
      if (member.index === index) continue;
      notes.set(member.index, `would be revised with ${stage.id}`);
      unknown.add(member.index);
    }
    if (!waits && !step.forced && project.cache.exchange(question.key)?.replies.length) {
      notes.set(index, "its reply is in the cache");
      continue;
    }
    const { messages } = await question.compose();
    const text = messages.map(({ content }) => content).join("\n\n");
    project.notify("debug", `request for ${stage.id}:\n${text}`);
    tokens.set(index, estimateTokens(lengthOf(messages)));
    if (!sure) continue;
    forecast.calls++;
    forecast.bytes += Buffer.byteLength(text, "utf8");
  }
  const stages: StageResult[] = [];
  for (const step of steps) {
    const reasons = isPending(step) ? step.reasons : step.chores;
    const outcome = !isPending(step) && reasons.length > 0 ? "stale" : step.state;
    const note = notes.get(step.index);
    const result = resultOf(step.stage.id, outcome, note === undefined ? reasons : [...reasons, note]);
    const inputTokens = tokens.get(step.index);
    stages.push(inputTokens === undefined ? result : { ...result, usage: { inputTokens } });
  }
  return { stages, forecast };
}
