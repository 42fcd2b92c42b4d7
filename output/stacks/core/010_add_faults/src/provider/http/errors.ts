// Model-written from stacks/core/010_add_faults.md; docs/bootstrap.md says how to change it.

import { messageOf, VibecError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import type { Endpoint } from "../../config/endpoint.ts";
import type { Quote } from "../quote.ts";
import { type Fault, fieldsOf } from "./fault.ts";
import { readReport, type Report } from "./report.ts";
import { mayQueue } from "./transport.ts";

/** Present on a failure that another try might not meet. */
export interface Transient {
  /** The provider wants fewer calls from us, not only a later try of this one. */
  rateLimited?: boolean;
  /** The `Retry-After` header. */
  retryAfter?: string;
}

/** A failed call, in words. */
export class ProviderError extends VibecError {
  constructor(message: string, hint: string, readonly transient?: Transient) {
    super(message, { hint });
  }
}

/** What an explanation needs to know of the call. */
export interface CallFacts {
  endpoint: Endpoint;
  model: string;
  /** The variable or flag that gave the key, or should have. */
  keySource: string;
  hasKey: boolean;
  /** The paths of the images that were sent. */
  images: string[];
  /** The names of the fields that `apiBody` set. */
  ownFields: string[];
  quote: Quote;
}

const AGAIN = "Build again, or raise --retries so that vibec tries again by itself.";
const REWORD = "Reword the prompt, or choose another model with --api-model.";
const LESS = "Name fewer files under ## Context:, lower --max-tokens,";
const VERSION = /\/v\d/;
const ABOUT_IMAGES = /image|\bvision|multi-?modal|content\W+must be a string/i;
const WHY_BROKEN = {
  dropped: "the connection was lost",
  garbled: "part of it was not valid JSON",
  unfinished: "it ended without a finish reason",
};

/** Says what went wrong, what to do, and whether another try could help. */
export function explainFault(fault: Fault, facts: CallFacts): ProviderError {
  const { endpoint, endpoint: { host }, quote } = facts;
  switch (fault.kind) {
    case "reported":
      return explainReport(readReport(fault), facts);
    case "unreachable":
      return explainUnreachable(fault.cause, facts);
    case "redirected":
      return new ProviderError(
        `${host} redirected the request to ${quote(fault.location)}`,
        "vibec sends prompts and keys only to the address you give it. If you trust this one, put it in --api-url.",
      );
    case "silent": {
      const jobs = mayQueue(endpoint) ? " If the server takes one call at a time, pass --jobs 1." : "";
      const hint = `If the model is only slow, raise --api-timeout.${jobs} ${AGAIN}`;
      return new ProviderError(`${host} sent nothing for ${fault.timeoutMs} ms`, hint, {});
    }
    case "broken":
      return incomplete(host, WHY_BROKEN[fault.how]);
    case "stopped":
      // These two are the server's trouble and not the prompt's.
      if (fault.finish === "error") return incomplete(host, "it ended with an error");
      if (fault.finish === "insufficient_system_resource") return incomplete(host, "the server ran out of capacity");
      return new ProviderError(`${host} stopped the reply early: its reason is "${quote(fault.finish)}"`, REWORD);
    case "foreign": {
      const sent = quote(fault.contentType) || "no content type";
      return new ProviderError(`${host} did not answer with a chat completion: it sent ${sent}`, urlHint(endpoint));
    }
    case "refused":
      return new ProviderError(`the model refused the request: ${quote(fault.refusal)}`, REWORD);
    case "cut":
      return new ProviderError(
        `${host} cut the prompt: it read ${fault.read} tokens of about ${fault.sent}, so the reply is not used`,
        "Give the model a larger context window (in Ollama, OLLAMA_CONTEXT_LENGTH), or name fewer files under ## Context:.",
      );
    case "oversized":
      return new ProviderError(
        `the reply from ${host} is over the limit of ${inMib(LIMITS.replyBytes)}`,
        "The model is probably repeating itself. Set --max-tokens, or split the stage.",
      );
  }
}

function incomplete(host: string, why: string): ProviderError {
  return new ProviderError(`the reply from ${host} is incomplete: ${why}`, AGAIN, {});
}

function urlHint(endpoint: Endpoint): string {
  const { origin, pathname } = new URL(endpoint.url);
  if (VERSION.test(pathname)) return "Check that --api-url is the base URL of an OpenAI-style API.";
  return `The URL may lack /v1: try --api-url ${origin}${pathname === "/" ? "" : pathname}/v1`;
}

function explainUnreachable(thrown: unknown, { endpoint, quote }: CallFacts): ProviderError {
  // Deno puts the reason in the error's own cause, after the URL and the names of its layers.
  const reason = messageOf(fieldsOf(thrown).cause ?? thrown).replace(/^.*client error \(\w+\): /s, "");
  const message = `cannot reach ${endpoint.host}: ${quote(reason)}`;
  if (/certificate/i.test(reason)) {
    return new ProviderError(message, "Check --api-url. For a private authority, set DENO_CERT to its PEM file.");
  }
  if (/corrupt message/i.test(reason)) {
    return new ProviderError(message, "The server does not speak HTTPS there. Check the scheme and port in --api-url.");
  }
  const check = endpoint.local ? "Check that the server is running at --api-url." : "Check the network and --api-url.";
  return new ProviderError(message, `${check} ${AGAIN}`, {});
}

function explainReport({ status, labels, said, bare, retryAfter }: Report, facts: CallFacts): ProviderError {
  const { endpoint, endpoint: { host, dialect }, model, keySource, hasKey, images, ownFields, quote } = facts;
  const detail = quote(said);
  const text = `${labels} ${detail}`;
  function failure(what: string, hint: string, transient?: Transient): ProviderError {
    const bracket = status === undefined ? "" : ` (${status})`;
    return new ProviderError(`${host} ${what}${bracket}${detail ? `: ${detail}` : ""}`, hint, transient);
  }

  if (status === 402) {
    const hint = "Add credit, or set a lower --max-tokens: the balance must cover the longest reply that is allowed.";
    return failure("reports too little credit", hint, retryAfter ? { retryAfter } : undefined);
  }
  if (/insufficient_quota|credit balance is too low|insufficient (balance|credit|funds)/i.test(text)) {
    return failure("reports too little credit", "Add credit or raise the spending limit of the account.");
  }
  // Gemini reports a wrong key as 400. So does a LiteLLM proxy, which blames the database that it would look in.
  if (status === 401 || (status === 400 && /api key not valid|valid api key|no connected db/i.test(text))) {
    if (hasKey) return failure("rejected the key", `Check that ${keySource} holds a current key for ${host}.`);
    return failure("wants a key", `Set ${keySource} to your key for ${host}.`);
  }
  if (status === 429 && /request too large/i.test(text)) {
    return failure("allows this account no request so large", `${LESS} or have the account's limit raised.`);
  }
  if (status === 429) {
    const hint = "Wait a little, lower --jobs, or raise --retries so that vibec waits by itself.";
    return failure("is limiting the rate of calls", hint, { rateLimited: true, retryAfter });
  }
  if (/content_filter|content_policy|invalid_prompt/i.test(labels)) {
    return failure("blocked the request with its content filter", REWORD);
  }
  if (status === 413 || /prompt is too long|context[ _](length|size|window)/i.test(text)) {
    return failure("cannot take a request this long", `${LESS} or choose a larger model with --api-model.`);
  }
  // Local servers report this as 500, and OpenRouter as 404. A model's own name may have such a word in it.
  const withoutModel = detail.split(/[\s"'`]+/).filter((word) => word !== model && word !== `${model}.`).join(" ");
  if (images.length > 0 && ABOUT_IMAGES.test(`${labels} ${withoutModel}`)) {
    const hint = "Choose a model that takes images with --api-model, or take the image out of ## Context:. " +
      "If the model does take images, check the file's format and size.";
    return failure(`cannot show ${images.join(", ")} to the model "${model}"`, hint);
  }
  if (status === 403) {
    return failure("blocked the request", `Check that the key in ${keySource} may use this model. ${REWORD}`);
  }
  if (status === 404 || /not a valid model/i.test(text)) {
    const from = dialect === "openrouter" ? " from https://openrouter.ai/models" : "";
    const address = dialect === "generic" ? ` ${urlHint(endpoint)}` : "";
    return failure(`cannot find the model "${model}"`, `Choose another${from} with --api-model.${address}`);
  }
  if (status === 405 || (bare && status === undefined && !VERSION.test(new URL(endpoint.url).pathname))) {
    return failure("does not serve chat completions at this address", urlHint(endpoint));
  }
  // An error that comes inside a 200 with no code arose after the request had been accepted.
  if (status === undefined || status === 408 || status >= 500) {
    return failure("failed to answer", AGAIN, { retryAfter });
  }
  const rejected = "rejected the request";
  const words = new Set<string>(detail.match(/[\w-]+/g));
  const field = ownFields.find((name) => words.has(name));
  if (field) return failure(rejected, `Check "${field}" under apiBody in vibec.json.`);
  if (/temperature/i.test(text)) return failure(rejected, "Leave out --temperature, or change it.");
  if (/max_(completion_|output_)?tokens/.test(text)) return failure(rejected, "Leave out --max-tokens, or lower it.");
  const imageNote = images.length > 0 ? " The model may not take images." : "";
  return failure(rejected, `Check --api-model, --api-url and any apiHeaders or apiBody in vibec.json.${imageNote}`);
}
