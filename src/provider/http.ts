import type { Notify } from "../base/log_levels.ts";
import type { Endpoint } from "../config/endpoint.ts";
import type { Model, ModelReply, ModelRequest, Usage } from "../contracts/model.ts";
import { refuseCutPrompt } from "./http/cut_prompt.ts";
import { explainFault } from "./http/errors.ts";
import { FaultError } from "./http/fault.ts";
import { createNegotiator, type Form } from "./http/form.ts";
import { joinChunks } from "./http/reply.ts";
import { checkOwnFields, composeCall, requestHeaders } from "./http/request.ts";
import { createTransport } from "./http/transport.ts";
import { createQuote } from "./quote.ts";
import { type Clock, createRetrier } from "./retry.ts";

/** How to reach a provider. */
export interface HttpModelOptions {
  endpoint: Endpoint;
  /** Without one, no `Authorization` header is sent. */
  key?: string;
  /** The variable or flag that gave the key, or should have. Errors about the key name it. */
  keySource: string;
  /** Sent with every call. */
  headers: Record<string, string>;
  /** Further values that no message may show. */
  secrets?: readonly string[];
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
  const { endpoint, key, keySource, headers, timeoutMs, notify, body: own = {} } = options;
  const { dialect } = endpoint;
  checkOwnFields(own);
  const sentHeaders = requestHeaders(options);
  const transport = createTransport({ endpoint, headers: sentHeaders, timeoutMs });
  const quote = createQuote({ key, headers, url: endpoint.url, secrets: options.secrets });
  const retrying = createRetrier(options);
  const negotiating = createNegotiator(dialect === "openai" ? "max_completion_tokens" : "max_tokens");

  async function send(request: ModelRequest, form: Form): Promise<ModelReply> {
    const { stage, model, messages, signal, onText } = request;
    const call = composeCall(request, { form, dialect, own });
    notify("debug", `${stage}: asking ${model} at ${endpoint.host}, ${call.path}`);
    const usage: Usage = {};
    try {
      const reply = await joinChunks(transport(call, signal), { onText, usage });
      // The hosts that vibec knows refuse a prompt that does not fit.
      if (!endpoint.needsKey && dialect === "generic") refuseCutPrompt(messages, usage.inputTokens);
      return reply;
    } catch (error) {
      if (Object.values(usage).some((amount) => amount > 0)) request.onWaste?.(usage);
      throw error;
    }
  }

  async function askOnce(request: ModelRequest): Promise<ModelReply> {
    const { model, messages } = request;
    try {
      return await negotiating(model, (form) => send(request, form));
    } catch (error) {
      if (!(error instanceof FaultError)) throw error;
      const hasKey = sentHeaders.has("authorization");
      const images = messages.flatMap(({ images = [] }) => images.map(({ path }) => path));
      const ownFields = Object.keys(own);
      throw explainFault(error.fault, { endpoint, model, keySource, hasKey, images, ownFields, quote });
    }
  }

  return async (request) => {
    const reply = await retrying(request, () => askOnce(request));
    // The server chooses this name, and it ends up in the ledger and on the terminal.
    if (reply.model && reply.model !== request.model) reply.model = quote(reply.model);
    return reply;
  };
}
