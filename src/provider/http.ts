import type { Notify } from "../base/log_levels.ts";
import type { Endpoint } from "../config/endpoint.ts";
import type { Model, ModelReply, ModelRequest } from "../contracts/model.ts";
import { explainFault } from "./errors.ts";
import { FaultError } from "./http_fault.ts";
import { joinChunks } from "./http_reply.ts";
import { requestBody, requestHeaders } from "./http_request.ts";
import { createTransport } from "./http_transport.ts";
import { createQuote } from "./quote.ts";
import { type Clock, createRetrier } from "./retry.ts";

/** No server's context window is smaller, so a shorter prompt cannot have been cut. */
const SMALLEST_WINDOW_TOKENS = 2048;

/** How to reach a provider. */
export interface HttpModelOptions {
  endpoint: Endpoint;
  /** Without one, no `Authorization` header is sent. */
  key?: string;
  /** The variable or flag that gave the key, or should have. Errors about the key name it. */
  keySource: string;
  /** Sent with every call. */
  headers: Record<string, string>;
  /** Merged over the fields of every request. */
  body?: Record<string, unknown>;
  /** The longest silence on the connection. A call that keeps sending has no time limit. */
  timeoutMs: number;
  /** Further tries of a call that failed in a way that may pass. */
  retries: number;
  notify: Notify;
  /** Times the waits between tries; the real one by default. */
  clock?: Clock;
}

/** A model behind an OpenAI-style endpoint. It needs no permission but the network's, for that one host. */
export function createHttpModel(options: HttpModelOptions): Model {
  const { endpoint, key, keySource, headers, timeoutMs, notify } = options;
  const sentHeaders = requestHeaders(options);
  const transport = createTransport({ url: endpoint.url, headers: sentHeaders, timeoutMs });
  const quote = createQuote({ key, headers, url: endpoint.url });
  const retrying = createRetrier(options);

  async function askOnce(request: ModelRequest): Promise<ModelReply> {
    notify("debug", `${request.stage}: asking ${request.model} at ${endpoint.host}`);
    try {
      return await joinChunks(
        transport({ ...requestBody(request, endpoint.dialect), ...options.body }, request.signal),
        request.onText,
      );
    } catch (error) {
      if (!(error instanceof FaultError)) throw error;
      const hasKey = sentHeaders.has("authorization");
      throw explainFault(error.fault, { endpoint, model: request.model, keySource, hasKey, quote });
    }
  }

  return async (request) => {
    const reply = await retrying(request, () => askOnce(request));
    const warning = endpoint.dialect === "generic" && cutPromptWarning(request, reply);
    if (warning) notify("warning", warning);
    // The server chooses this name, and it ends up in the ledger and on the terminal.
    if (reply.model && reply.model !== request.model) reply.model = quote(reply.model);
    return reply;
  };
}

/** Ollama drops what does not fit its context window, and only the token count gives that away. */
function cutPromptWarning({ stage, messages }: ModelRequest, { usage }: ModelReply): string | undefined {
  const read = usage?.inputTokens;
  if (!read) return undefined;
  // A long run of spaces or dashes takes few tokens, and would inflate the estimate.
  const characters = messages.reduce((sum, { content }) => sum + content.replace(/([ \t=*#_-])\1+/g, "$1").length, 0);
  const sent = Math.round(characters / 4);
  if (sent <= SMALLEST_WINDOW_TOKENS || read >= sent / 2) return undefined;
  return `${stage}: the server read ${read} tokens of about ${sent}, so it may have dropped part of the prompt\n` +
    "Give the model a larger context window (in Ollama, OLLAMA_CONTEXT_LENGTH), or name fewer context files.";
}
