import { VibecError } from "../../base/errors.ts";
import { isPrivate } from "../../base/paths.ts";
import { plainText } from "../../base/terminal_text.ts";
import type { ModelMessage, ModelReply, Usage } from "../../contracts/model.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import { modelOf } from "../../engine/plan/inputs.ts";
import type { Project } from "../../engine/plan/project.ts";
import { estimateTokens } from "../../provider/usage.ts";
import { hashText } from "../../store/content.ts";
import type { EditedFile } from "./edits.ts";

/** Enough of one file's diff to word it from; a regenerated lock file would otherwise fill the model's window. */
const DIFF_LENGTH = 40_000;

const INSTRUCTIONS = `A person has edited generated files by hand. Write the instruction that would lead a programmer \
who has the old files to make the same change. Use the imperative. Be exact about names, values and behaviour, and \
mention nothing that did not change. Answer with the instruction alone, as a few sentences or a short list, with no \
heading, no preamble and no diff.`;

/** Asks the model to say what the edits do. The reply is cached, so trying again after failed tests is free. */
export async function askForWording(
  project: Project,
  { stage, edits }: { stage: string; edits: EditedFile[] },
): Promise<{ wording: string; calls: number; usage: Usage }> {
  const { cache, options } = project;
  const messages: ModelMessage[] = [
    { role: "system", content: INSTRUCTIONS },
    { role: "user", content: edits.map(describe).join("\n\n") },
  ];
  const key = hashText(JSON.stringify(["absorb", messages[1].content, modelOf(project, undefined)]));
  const cached = options.force ? undefined : cache.exchange(key)?.replies[0];
  if (cached) return { wording: wordingOf(cached), calls: 0, usage: {} };
  if (options.offline) {
    throw new VibecError("cannot word the new prompt offline", { hint: "Give its text with --message." });
  }
  const reply = await call(project, stage, messages);
  const wording = wordingOf(reply);
  cache.saveExchange(key, stage, { replies: [reply] });
  return { wording, calls: 1, usage: reply.usage ?? {} };
}

function describe({ path, before, after }: EditedFile): string {
  if (isPrivate(path)) return `File: ${path}\n(It was edited. It may hold secrets, so it is not shown.)`;
  const diff = unifiedDiff(before ?? "", after) ?? `(It was rewritten, and now reads:)\n${after}`;
  return `File: ${path}\n${diff.slice(0, DIFF_LENGTH)}${diff.length > DIFF_LENGTH ? "\n(The rest is left out.)" : ""}`;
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

function wordingOf({ text, truncated }: ModelReply): string {
  const answer = plainText(text).replace(/^\s*<(think|thinking|reasoning)>[^]*?(<\/\1>|$)/i, "").trim();
  const wording = (/^(`{3,})(?:markdown|md|text)?\n((?:(?!\n\1)[^])*)\n\1$/.exec(answer)?.[2] ?? answer).trim();
  if (wording !== "" && !truncated) return wording;
  throw new VibecError(`the model's wording of the prompt is ${truncated ? "cut by the token limit" : "empty"}`, {
    hint: "Run this again, or give the text with --message. Nothing was changed.",
  });
}
