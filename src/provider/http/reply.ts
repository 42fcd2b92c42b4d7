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
  { onText, usage }: { onText: ModelRequest["onText"]; usage: Usage },
): Promise<ModelReply> {
  let text = "";
  let refusal = "";
  let finish = "";
  let model = "";
  let reported: unknown;
  let bytes = 0;
  try {
    for await (const chunk of chunks) {
      const piece = readPiece(chunk);
      // Some servers repeat the running totals in every chunk.
      Object.assign(usage, piece.usage);
      const { text: written = "", refusal: refused = "" } = piece.whole && !text && !refusal ? piece.whole : piece;
      bytes += Buffer.byteLength(written + refused + (piece.reasoning ?? ""));
      if (bytes > LIMITS.replyBytes) throw new FaultError({ kind: "oversized" });
      if (piece.reasoning) onText("reasoning", piece.reasoning);
      if (written) onText("reply", written);
      text += written;
      refusal += refused;
      finish = piece.finish || finish;
      model = piece.model || model;
      reported ||= piece.error;
      // After a finish reason the stream ends by itself, perhaps with what the failed call used.
      if (reported && !finish) break;
    }
  } catch (error) {
    if (error instanceof FaultError && error.fault.kind === "reported") {
      Object.assign(usage, readPiece(error.fault.body).usage);
    }
    // Only the usage can follow a finish reason, and that is not worth paying for the reply again.
    const connectionLost = error instanceof FaultError && ["broken", "silent"].includes(error.fault.kind);
    if (!finish || !connectionLost) throw error;
  }

  if (reported) throw new FaultError({ kind: "reported", body: { error: reported } });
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
