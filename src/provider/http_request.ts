import { usageError } from "../base/errors.ts";
import type { Endpoint } from "../config/endpoint.ts";
import type { ModelMessage, ModelRequest } from "../contracts/model.ts";

/** Anthropic refuses a request with more marked blocks. */
const MAX_CACHE_MARKS = 4;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e]*$/;

/** The JSON of a streamed chat completion. Strict servers reject fields they do not know, so few are sent. */
export function requestBody(request: ModelRequest, dialect: Endpoint["dialect"]): Record<string, unknown> {
  const { model, messages, maxTokens, temperature } = request;
  const openrouter = dialect === "openrouter";
  const marked = openrouter ? messages.filter((message) => message.stableLength).slice(-MAX_CACHE_MARKS) : [];
  return {
    model,
    messages: messages.map((message) => ({
      role: message.role,
      content: marked.includes(message) ? withCacheMark(message) : message.content,
    })),
    stream: true,
    stream_options: { include_usage: true },
    [dialect === "openai" ? "max_completion_tokens" : "max_tokens"]: maxTokens,
    temperature,
    // A prompt that does not fit must be an error, not a reply written without its middle.
    plugins: openrouter ? [{ id: "context-compression", enabled: false }] : undefined,
  };
}

function withCacheMark({ content, stableLength }: ModelMessage): unknown {
  const stable = content.slice(0, stableLength);
  const rest = content.slice(stableLength);
  const mark = { cache_control: { type: "ephemeral" } };
  // A block of nothing but white space is rejected.
  if (!stable.trim()) return content;
  if (!rest.trim()) return [{ type: "text", text: content, ...mark }];
  return [{ type: "text", text: stable, ...mark }, { type: "text", text: rest }];
}

/**
 * Every header of a request. The user's own come last, so they can replace `Authorization`. Values are checked here
 * because the error that `Headers` throws may quote them.
 */
export function requestHeaders(
  options: { key?: string; keySource: string; headers: Record<string, string> },
): Headers {
  const headers = new Headers({ "content-type": "application/json", "user-agent": "vibec" });
  const key = options.key?.trim();
  if (key) {
    if (!HEADER_VALUE.test(key)) {
      throw usageError(
        `cannot use the key in ${options.keySource}: it has a line break or a character outside ASCII`,
        "Copy the key again, with nothing around it.",
      );
    }
    headers.set("authorization", `Bearer ${key}`);
  }
  for (const [name, value] of Object.entries(options.headers)) {
    if (!HEADER_NAME.test(name)) {
      throw usageError(
        "cannot use apiHeaders: one of its names is not that of an HTTP header",
        'Write each header as "Name": "value", with no space or colon in the name.',
      );
    }
    if (!HEADER_VALUE.test(value.trim())) {
      throw usageError(
        `cannot send the header ${name}: its value has a line break or a character outside ASCII`,
        "Correct it under apiHeaders in vibec.json.",
      );
    }
    headers.set(name, value.trim());
  }
  return headers;
}
