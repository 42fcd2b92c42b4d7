import { messageOf, VibecError } from "../../base/errors.ts";
import { inMib, LIMITS } from "../../base/limits.ts";
import type { Endpoint } from "../../config/endpoint.ts";
import type { Quote } from "../quote.ts";
import { type Fault, fieldsOf, type Reported } from "./fault.ts";
import { readReport } from "./report.ts";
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

const TRY_AGAIN = "Build again, or raise --retries so that vibec tries again by itself.";
const OTHER_MODEL = "Reword the prompt, or choose another model with --api-model.";
const LESS_CONTEXT = "Name fewer files under ## Context:, lower --max-tokens,";
const NO_CREDIT = /insufficient_quota|credit balance is too low|insufficient (balance|credit|funds)/i;
const FILTERED = /content_filter|content_policy|invalid_prompt/i;
const NO_IMAGES = /image|\bvision|multi-?modal|content\W+must be a string/i;
/** Finish reasons that are the server's trouble, and not the prompt's. */
const GIVEN_UP = new Map([
  ["error", "it ended with an error"],
  ["insufficient_system_resource", "the server ran out of capacity"],
]);
const BREAKS = {
  dropped: "the connection was lost",
  garbled: "part of it was not valid JSON",
  unfinished: "it ended without a finish reason",
};

/** Says what went wrong, what to do, and whether another try could help. */
export function explainFault(fault: Fault, facts: CallFacts): ProviderError {
  const { endpoint, endpoint: { host }, quote } = facts;
  switch (fault.kind) {
    case "reported":
      return explainReport(fault, facts);
    case "unreachable":
      return explainUnreachable(fault.cause, facts);
    case "redirected":
      return new ProviderError(
        `${host} redirected the request to ${quote(fault.location)}`,
        "vibec sends prompts and keys only to the address you give it. If you trust this one, put it in --api-url.",
      );
    case "silent":
      return new ProviderError(
        `${host} sent nothing for ${fault.timeoutMs} ms`,
        `If the model is only slow, raise --api-timeout. ` +
          (mayQueue(endpoint) ? "If the server takes one call at a time, pass --jobs 1. " : "") + TRY_AGAIN,
        {},
      );
    case "broken":
      return new ProviderError(`the reply from ${host} is incomplete: ${BREAKS[fault.how]}`, TRY_AGAIN, {});
    case "foreign":
      return new ProviderError(
        `${host} did not answer with a chat completion: it sent ${quote(fault.contentType) || "no content type"}`,
        urlHint(endpoint),
      );
    case "stopped":
      return GIVEN_UP.has(fault.finish)
        ? new ProviderError(`the reply from ${host} is incomplete: ${GIVEN_UP.get(fault.finish)}`, TRY_AGAIN, {})
        : new ProviderError(`${host} stopped the reply early: its reason is "${quote(fault.finish)}"`, OTHER_MODEL);
    case "refused":
      return new ProviderError(`the model refused the request: ${quote(fault.refusal)}`, OTHER_MODEL);
    case "cut":
      return new ProviderError(
        `${host} cut the prompt: it read ${fault.read} tokens of about ${fault.sent}, so the reply is not used`,
        "Give the model a larger context window (in Ollama, OLLAMA_CONTEXT_LENGTH), or name fewer files under " +
          "## Context:.",
      );
    case "oversized":
      return new ProviderError(
        `the reply from ${host} is over the limit of ${inMib(LIMITS.replyBytes)}`,
        "The model is probably repeating itself. Set --max-tokens, or split the stage.",
      );
  }
}

function explainUnreachable(error: unknown, { endpoint, quote }: CallFacts): ProviderError {
  // Deno puts the reason in the cause, after the URL and the names of its own layers.
  const reason = messageOf(fieldsOf(error).cause ?? error).replace(/^.*client error \(\w+\): /s, "");
  const message = `cannot reach ${endpoint.host}: ${quote(reason)}`;
  if (/certificate/i.test(reason)) {
    return new ProviderError(message, "Check --api-url. For a private authority, set DENO_CERT to its PEM file.");
  }
  if (/corrupt message/i.test(reason)) {
    return new ProviderError(message, "The server does not speak HTTPS there. Check the scheme and port in --api-url.");
  }
  const check = endpoint.local ? "Check that the server is running at --api-url." : "Check the network and --api-url.";
  return new ProviderError(message, `${check} ${TRY_AGAIN}`, {});
}

function explainReport(report: Reported, facts: CallFacts): ProviderError {
  const { endpoint, endpoint: { host }, keySource, quote, images, ownFields } = facts;
  const { status, labels, said, bare, retryAfter } = readReport(report);
  const detail = quote(said);
  const failure = (what: string, hint: string, transient?: Transient) =>
    new ProviderError(`${host} ${what}${status ? ` (${status})` : ""}${detail && `: ${detail}`}`, hint, transient);
  const mentions = (pattern: RegExp) => pattern.test(`${labels} ${detail}`);

  if (status === 402 || mentions(NO_CREDIT)) {
    const hint = status === 402
      ? "Add credit, or set a lower --max-tokens: the balance must cover the longest reply that is allowed."
      : "Add credit or raise the spending limit of the account.";
    return failure("reports too little credit", hint, status === 402 && retryAfter ? { retryAfter } : undefined);
  }
  // Gemini reports a wrong key as 400. So does a LiteLLM proxy, which blames the database that it would look in.
  if (status === 401 || (status === 400 && mentions(/api key not valid|valid api key|no connected db/i))) {
    return facts.hasKey
      ? failure("rejected the key", `Check that ${keySource} holds a current key for ${host}.`)
      : failure("wants a key", `Set ${keySource} to your key for ${host}.`);
  }
  if (status === 429 && mentions(/request too large/i)) {
    return failure("allows this account no request so large", `${LESS_CONTEXT} or have the account's limit raised.`);
  }
  if (status === 429) {
    const hint = "Wait a little, lower --jobs, or raise --retries so that vibec waits by itself.";
    return failure("is limiting the rate of calls", hint, { rateLimited: true, retryAfter });
  }
  if (FILTERED.test(labels)) return failure("blocked the request with its content filter", OTHER_MODEL);
  if (status === 413 || mentions(/context[ _](length|size|window)|prompt is too long/i)) {
    return failure(
      "cannot take a request this long",
      `${LESS_CONTEXT} or choose a larger model with --api-model.`,
    );
  }
  // Local servers report this as 500, and OpenRouter as 404. A model's own name may have such a word in it.
  if (images.length > 0 && NO_IMAGES.test(`${labels} ${withoutWord(detail, facts.model)}`)) {
    return failure(
      `cannot show ${images.join(", ")} to the model "${facts.model}"`,
      "Choose a model that takes images with --api-model, or take the image out of ## Context:. " +
        "If the model does take images, check the file's format and size.",
    );
  }
  if (status === 403) {
    return failure("blocked the request", `Check that the key in ${keySource} may use this model. ${OTHER_MODEL}`);
  }
  if (status === 404 || mentions(/not a valid model/i)) {
    const list = endpoint.dialect === "openrouter" ? " from https://openrouter.ai/models" : "";
    const url = endpoint.dialect === "generic" ? ` ${urlHint(endpoint)}` : "";
    return failure(`cannot find the model "${facts.model}"`, `Choose another${list} with --api-model.${url}`);
  }
  if (status === 405 || (!status && bare && !hasVersion(endpoint))) {
    return failure("does not serve chat completions at this address", urlHint(endpoint));
  }
  // An error that comes inside a 200 with no code arose after the request had been accepted.
  if (!status || status === 408 || status >= 500) return failure("failed to answer", TRY_AGAIN, { retryAfter });

  const own = ownFields.find((name) => detail.split(/[^\w-]+/).includes(name));
  if (own) return failure("rejected the request", `Check "${own}" under apiBody in vibec.json.`);
  if (mentions(/temperature/i)) return failure("rejected the request", "Leave out --temperature, or change it.");
  if (mentions(/max_(completion_|output_)?tokens/)) {
    return failure("rejected the request", "Leave out --max-tokens, or lower it.");
  }
  const hint = "Check --api-model, --api-url and any apiHeaders or apiBody in vibec.json.";
  return failure("rejected the request", images.length > 0 ? `${hint} The model may not take images.` : hint);
}

function withoutWord(text: string, word: string): string {
  return text.split(/[\s"'`]+/).filter((other) => other.replace(/\.$/, "") !== word).join(" ");
}

function hasVersion({ url }: Endpoint): boolean {
  return /\/v\d/.test(new URL(url).pathname);
}

function urlHint(endpoint: Endpoint): string {
  const { origin, pathname } = new URL(endpoint.url);
  return hasVersion(endpoint)
    ? "Check that --api-url is the base URL of an OpenAI-style API."
    : `The URL may lack /v1: try --api-url ${origin}${pathname.replace(/\/$/, "")}/v1`;
}
