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

/** Other names for the finish reasons of a chat. */
const FINISHES = new Map([
  ["eos", "stop"],
  ["eos_token", "stop"],
  ["completed", "stop"],
  ["max_output_tokens", "length"],
  ["failed", "error"],
]);

/** Reads either API's stream, or its whole answer. What has an unknown shape adds nothing. */
export function readPiece(value: unknown): Piece {
  const chunk = fieldsOf(Array.isArray(value) ? value[0] : value);
  const type = stringOf(chunk.type);
  if (type.startsWith("response.")) return readEvent(type.slice("response.".length), chunk);
  if (chunk.object === "response") return readResponse(stringOf(chunk.status), chunk);
  return type === "error" && !chunk.error ? { error: chunk } : readChunk(chunk);
}

function readChunk(chunk: Fields): Piece {
  const choice = fieldsOf(fieldsOf(chunk.choices)[0]);
  const delta = fieldsOf(choice.delta ?? choice.message);
  return {
    text: stringOf(delta.content) || joinParts(delta.content, (part) => part.type === "text" && part.text),
    // These are spellings of one thing, and a server may send several.
    reasoning: stringOf(delta.reasoning) || stringOf(delta.reasoning_content) ||
      joinParts(delta.reasoning_details, (part) => part.text ?? part.summary),
    refusal: stringOf(delta.refusal),
    finish: finishOf(stringOf(choice.finish_reason)),
    model: stringOf(chunk.model),
    usage: readUsage(fieldsOf(chunk.usage)),
    error: chunk.error || choice.error,
  };
}

function readEvent(type: string, event: Fields): Piece {
  switch (type) {
    case "output_text.delta":
      return { text: stringOf(event.delta) };
    case "reasoning_text.delta":
    case "reasoning_summary_text.delta":
      return { reasoning: stringOf(event.delta) };
    case "refusal.delta":
      return { refusal: stringOf(event.delta) };
    case "completed":
    case "incomplete":
    case "failed":
      return readResponse(type, fieldsOf(event.response));
    default:
      return {};
  }
}

function readResponse(status: string, response: Fields): Piece {
  const said = (type: string, field: string): string =>
    joinParts(response.output, (item) => joinParts(item.content, (part) => part.type === type && part[field]));
  return {
    whole: { text: said("output_text", "text"), refusal: said("refusal", "refusal") },
    finish: finishOf(stringOf(fieldsOf(response.incomplete_details).reason) || status),
    model: stringOf(response.model),
    usage: readUsage(fieldsOf(response.usage)),
    error: response.error,
  };
}

function finishOf(reason: string): string {
  return FINISHES.get(reason) ?? reason;
}

function joinParts(parts: unknown, textOf: (part: Fields) => unknown): string {
  return Array.isArray(parts) ? parts.map((part) => stringOf(textOf(fieldsOf(part)))).join("") : "";
}

function readUsage(usage: Fields): Usage {
  const inputTokens = amount(usage.prompt_tokens ?? usage.input_tokens);
  // Gemini and xAI count reasoning only in the total. OpenAI counts it in both, so it is never added.
  const beyondPrompt = amount((amount(usage.total_tokens) ?? NaN) - (inputTokens ?? NaN));
  const written = amount(usage.completion_tokens ?? usage.output_tokens);
  const outputTokens = beyondPrompt === undefined ? written : Math.max(beyondPrompt, written ?? 0);
  // With the user's own provider key, OpenRouter's cost is only its fee.
  const upstream = usage.is_byok === true ? amount(fieldsOf(usage.cost_details).upstream_inference_cost) : undefined;
  const cost = upstream === undefined ? amount(usage.cost) : upstream + (amount(usage.cost) ?? 0);
  return amountsIn({ inputTokens, outputTokens, cost });
}
