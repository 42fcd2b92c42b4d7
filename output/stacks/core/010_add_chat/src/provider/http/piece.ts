// Model-written from stacks/core/010_add_chat.md; docs/bootstrap.md says how to change it.

import type { Usage } from "../../contracts/model.ts";
import { amount, amountsIn } from "../usage.ts";
import { fieldsOf, stringOf } from "./fault.ts";

/** What one chunk of a chat, or one event of a response, adds to a reply. */
export interface Piece {
  text?: string;
  /** All that was said, repeated at the end. It counts only if none came before. */
  whole?: { text: string; refusal: string };
  reasoning?: string;
  refusal?: string;
  /** In a chat's words, such as `stop` or `length`. */
  finish?: string;
  model?: string;
  usage?: Usage;
  error?: unknown;
}

type Fields = Record<string, unknown>;

/** Reads either API's stream, or its whole answer. What has an unknown shape adds nothing. */
export function readPiece(value: unknown): Piece {
  const chunk = fieldsOf(Array.isArray(value) ? value[0] : value);
  const type = stringOf(chunk.type);
  if (type.startsWith("response.")) return readEvent(chunk, type.slice("response.".length));
  if (chunk.object === "response") return readResponse(chunk, stringOf(chunk.status));
  if (type === "error" && !chunk.error) return { error: chunk };
  const choice = fieldsOf(Array.isArray(chunk.choices) ? chunk.choices[0] : undefined);
  const delta = fieldsOf(choice.delta ?? choice.message);
  return {
    text: stringOf(delta.content) || joinTexts(delta.content, (part) => part.type === "text" && part.text),
    // These are spellings of one thing, and a server may send several.
    reasoning: stringOf(delta.reasoning) || stringOf(delta.reasoning_content) ||
      joinTexts(delta.reasoning_details, (part) => part.text ?? part.summary),
    refusal: stringOf(delta.refusal),
    finish: chatFinish(stringOf(choice.finish_reason)),
    model: stringOf(chunk.model),
    usage: readUsage(chunk.usage),
    error: chunk.error || choice.error,
  };
}

function readEvent(event: Fields, name: string): Piece {
  const delta = stringOf(event.delta);
  if (name === "output_text.delta") return { text: delta };
  if (name === "reasoning_text.delta" || name === "reasoning_summary_text.delta") return { reasoning: delta };
  if (name === "refusal.delta") return { refusal: delta };
  const ends = name === "completed" || name === "incomplete" || name === "failed";
  return ends ? readResponse(fieldsOf(event.response), name) : {};
}

function readResponse(response: Fields, status: string): Piece {
  function said(type: string, field: string): string {
    return joinTexts(response.output, (item) => joinTexts(item.content, (part) => part.type === type && part[field]));
  }
  return {
    whole: { text: said("output_text", "text"), refusal: said("refusal", "refusal") },
    finish: chatFinish(stringOf(fieldsOf(response.incomplete_details).reason) || status),
    model: stringOf(response.model),
    usage: readUsage(response.usage),
    error: response.error,
  };
}

function joinTexts(list: unknown, textOf: (item: Fields) => unknown): string {
  if (!Array.isArray(list)) return "";
  let text = "";
  for (const item of list) text += stringOf(textOf(fieldsOf(item)));
  return text;
}

function chatFinish(finish: string): string {
  if (finish === "eos" || finish === "eos_token" || finish === "completed") return "stop";
  if (finish === "max_output_tokens") return "length";
  return finish === "failed" ? "error" : finish;
}

function readUsage(value: unknown): Usage {
  if (!value) return {};
  const usage = fieldsOf(value);
  const inputTokens = amount(usage.prompt_tokens ?? usage.input_tokens);
  let outputTokens = amount(usage.completion_tokens ?? usage.output_tokens);
  // Gemini and xAI count reasoning only in the total. OpenAI counts it in both, so it is never added.
  const total = amount(usage.total_tokens);
  const rest = total === undefined || inputTokens === undefined ? undefined : amount(total - inputTokens);
  if (rest !== undefined) outputTokens = Math.max(outputTokens ?? 0, rest);
  // With the user's own provider key, OpenRouter's cost is only its fee.
  const upstream = usage.is_byok === true ? amount(fieldsOf(usage.cost_details).upstream_inference_cost) : undefined;
  const cost = upstream === undefined ? usage.cost : upstream + (amount(usage.cost) ?? 0);
  return amountsIn({ inputTokens, outputTokens, cost });
}
