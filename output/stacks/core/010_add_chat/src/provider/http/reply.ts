// Model-written from stacks/core/010_add_chat.md; docs/bootstrap.md says how to change it.

import { Buffer } from "node:buffer";
import { LIMITS } from "../../base/limits.ts";
import type { ModelReply, ModelRequest, Usage } from "../../contracts/model.ts";
import { FaultError } from "./fault.ts";
import { readPiece } from "./piece.ts";

/**
 * Joins the chunks of one call into a reply. Anything short of a finished reply throws, and its text is dropped.
 * `usage` is filled in as figures arrive, so that they outlast a failure.
 */
export async function joinChunks(
  chunks: AsyncIterable<unknown>,
  options: { onText: ModelRequest["onText"]; usage: Usage },
): Promise<ModelReply> {
  const { onText, usage } = options;
  let text = "";
  let refusal = "";
  let finish = "";
  let model = "";
  let bytes = 0;
  let error: unknown;
  try {
    for await (const chunk of chunks) {
      const piece = readPiece(chunk);
      // Some servers repeat the running totals in every chunk, so figures are replaced and not added.
      Object.assign(usage, piece.usage);
      const said: { text?: string; refusal?: string } = piece.whole && !text && !refusal ? piece.whole : piece;
      bytes += Buffer.byteLength((said.text ?? "") + (said.refusal ?? "") + (piece.reasoning ?? ""));
      if (bytes > LIMITS.replyBytes) throw new FaultError({ kind: "oversized" });
      if (piece.reasoning) onText("reasoning", piece.reasoning);
      if (said.text) onText("reply", said.text);
      text += said.text ?? "";
      refusal += said.refusal ?? "";
      finish = piece.finish || finish;
      model = piece.model || model;
      error ||= piece.error;
      // After a finish reason the stream ends by itself, perhaps with what the failed call used.
      if (error && !finish) break;
    }
  } catch (thrown) {
    const fault = thrown instanceof FaultError ? thrown.fault : undefined;
    if (fault?.kind === "reported") Object.assign(usage, readPiece(fault.body).usage);
    // Only the usage can follow a finish reason, and that is not worth paying for the reply again.
    const harmless = finish && (fault?.kind === "broken" || fault?.kind === "silent");
    if (!harmless) throw thrown;
  }

  if (error) throw new FaultError({ kind: "reported", body: { error } });
  if (refusal) throw new FaultError({ kind: "refused", refusal });
  if (!finish) throw new FaultError({ kind: "broken", how: "unfinished" });
  if (finish !== "stop" && finish !== "length") throw new FaultError({ kind: "stopped", finish });
  const reply: ModelReply = { text };
  if (finish === "length") reply.truncated = true;
  if (model) reply.model = model;
  if (Object.keys(usage).length > 0) reply.usage = { ...usage };
  return reply;
}
