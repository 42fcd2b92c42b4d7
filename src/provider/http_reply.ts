import { Buffer } from "node:buffer";
import { LIMITS } from "../base/limits.ts";
import type { ModelReply, ModelRequest, Usage } from "../contracts/model.ts";
import { FaultError, fieldsOf, stringOf } from "./http_fault.ts";

/** Joins the chunks of one call into a reply. Anything short of a finished reply throws, and its text is dropped. */
export async function joinChunks(chunks: AsyncIterable<unknown>, onText: ModelRequest["onText"]): Promise<ModelReply> {
  let text = "";
  let refusal = "";
  let finish = "";
  let model = "";
  let usage: Usage = {};
  let bytes = 0;
  try {
    for await (const chunk of chunks) {
      const piece = readChunk(chunk);
      bytes += Buffer.byteLength(piece.text + piece.reasoning + piece.refusal);
      if (bytes > LIMITS.replyBytes) throw new FaultError({ kind: "oversized" });
      if (piece.reasoning) onText("reasoning", piece.reasoning);
      if (piece.text) onText("reply", piece.text);
      text += piece.text;
      refusal += piece.refusal;
      finish = piece.finish || finish;
      model = piece.model || model;
      // Some servers repeat the running totals in every chunk.
      usage = { ...usage, ...piece.usage };
    }
  } catch (error) {
    // Only the usage can follow a finish reason, and that is not worth paying for the reply again.
    const connectionLost = error instanceof FaultError && ["broken", "silent"].includes(error.fault.kind);
    if (!finish || !connectionLost) throw error;
  }

  if (refusal) throw new FaultError({ kind: "refused", refusal });
  if (!finish) throw new FaultError({ kind: "broken", how: "unfinished" });
  if (finish !== "stop" && finish !== "length") throw new FaultError({ kind: "stopped", finish });
  return {
    text,
    ...(finish === "length" ? { truncated: true } : {}),
    ...(model ? { model } : {}),
    ...(Object.keys(usage).length > 0 ? { usage } : {}),
  };
}

interface Piece {
  text: string;
  reasoning: string;
  refusal: string;
  finish: string;
  model: string;
  usage: Usage;
}

function readChunk(value: unknown): Piece {
  const chunk = fieldsOf(Array.isArray(value) ? value[0] : value);
  const choice = fieldsOf(fieldsOf(chunk.choices)[0]);
  const error = chunk.error || choice.error;
  if (error) throw new FaultError({ kind: "reported", body: { error } });

  const delta = fieldsOf(choice.delta ?? choice.message);
  return {
    text: stringOf(delta.content) || joinParts(delta.content, (part) => part.type === "text" && part.text),
    // These are spellings of one thing, and a server may send several.
    reasoning: stringOf(delta.reasoning) || stringOf(delta.reasoning_content) ||
      joinParts(delta.reasoning_details, (part) => part.text ?? part.summary),
    refusal: stringOf(delta.refusal),
    finish: stringOf(choice.finish_reason),
    model: stringOf(chunk.model),
    usage: readUsage(fieldsOf(chunk.usage)),
  };
}

function joinParts(parts: unknown, textOf: (part: Record<string, unknown>) => unknown): string {
  return Array.isArray(parts) ? parts.map((part) => stringOf(textOf(fieldsOf(part)))).join("") : "";
}

function readUsage(usage: Record<string, unknown>): Usage {
  const figures = { inputTokens: usage.prompt_tokens, outputTokens: usage.completion_tokens, cost: usage.cost };
  // A figure that is negative or no number would corrupt the sum that --max-cost is compared with.
  return Object.fromEntries(Object.entries(figures).filter(([, n]) => Number.isFinite(n) && (n as number) >= 0));
}
