import { VibecError } from "../../base/errors.ts";
import { plainText } from "../../base/terminal_text.ts";
import type { ModelMessage, ModelReply, Usage } from "../../contracts/model.ts";
import { modelOf } from "../../engine/plan/inputs.ts";
import type { Project } from "../../engine/plan/project.ts";
import { estimateTokens } from "../../provider/usage.ts";
import { fenced } from "../../reply/request.ts";
import { hashText } from "../../store/content.ts";

/** A question whose answer is the plain text of a prompt. */
export interface WordingRequest {
  /** The command that asks. */
  kind: string;
  instructions: string;
  content: string;
}

/** Asks the model to word a prompt. The reply is cached, so trying again after a failure is free. */
export async function askForWording(
  project: Project,
  stage: string,
  { kind, instructions, content }: WordingRequest,
): Promise<{ wording: string; calls: number; usage: Usage }> {
  const { cache, options } = project;
  const key = hashText(JSON.stringify([kind, content, modelOf(project, undefined)]));
  const otherwise = kind === "verify" ? "" : ", or give the text with --message";
  const cached = options.force ? undefined : cache.exchange(key)?.replies[0];
  if (cached) return { wording: wordingOf(cached, otherwise), calls: 0, usage: {} };
  if (options.offline) {
    throw new VibecError("cannot word the new prompt offline", { hint: `Leave out --offline${otherwise}.` });
  }
  const reply = await call(project, stage, [{ role: "system", content: instructions }, { role: "user", content }]);
  const wording = wordingOf(reply, otherwise);
  cache.saveExchange(key, stage, { replies: [reply] });
  return { wording, calls: 1, usage: reply.usage ?? {} };
}

/** A text under a label, in a fence that nothing in it can close. */
export function labelled(label: string, text: string): string {
  return `${label}\n${fenced(text)}`;
}

async function call(project: Project, stage: string, messages: ModelMessage[]): Promise<ModelReply> {
  const { options: { apiModel: model, maxTokens, temperature }, ports, emit, signal } = project;
  let [characters, lastTime] = [0, 0];
  emit({ type: "stage-progress", stage, phase: "waiting", tokens: 0 });
  const reply = await ports.ask({
    stage,
    model,
    messages,
    maxTokens,
    temperature,
    signal,
    onText(kind, text): void {
      characters += text.length;
      if (Date.now() - lastTime < 200) return;
      lastTime = Date.now();
      const phase = kind === "reply" ? "writing" : "thinking";
      emit({ type: "stage-progress", stage, phase, tokens: estimateTokens(characters) });
    },
  });
  emit({ type: "call-done", stage, model: reply.model ?? model, usage: reply.usage ?? {} });
  return reply;
}

function wordingOf({ text, truncated }: ModelReply, otherwise: string): string {
  const answer = plainText(text).replace(/^\s*<(think|thinking|reasoning)>[^]*?(<\/\1>|$)/i, "").trim();
  const wording = (/^(`{3,})(?:markdown|md|text)?\n((?:(?!\n\1)[^])*)\n\1$/.exec(answer)?.[2] ?? answer).trim();
  if (wording !== "" && !truncated) return wording;
  throw new VibecError(`the model's wording of the prompt is ${truncated ? "cut by the token limit" : "empty"}`, {
    hint: `Run this again${otherwise}. Nothing was changed.`,
  });
}
