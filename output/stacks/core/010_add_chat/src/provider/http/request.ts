// Model-written from stacks/core/010_add_chat.md; docs/bootstrap.md says how to change it.

import { usageError } from "../../base/errors.ts";
import type { Endpoint } from "../../config/endpoint.ts";
import type { ModelMessage, ModelRequest } from "../../contracts/model.ts";
import { fieldsOf } from "./fault.ts";
import { type Form, RESPONSES } from "./form.ts";

/** How the requests of one endpoint differ from another's. */
export interface Shape {
  form: Form;
  dialect: Endpoint["dialect"];
  /** The user's `apiBody`. */
  own: Record<string, unknown>;
}

// Anthropic refuses a request with more marked blocks.
const MOST_MARKS = 4;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_PRINTABLE = /[^\t -~]/;

/** Throws if `apiBody` would replace the prompt or the way in which the reply comes. */
export function checkOwnFields(own: Record<string, unknown>): void {
  const name = ["messages", "input", "stream"].find((key) => Object.hasOwn(own, key));
  if (!name) return;
  throw usageError(`cannot use apiBody: vibec sets "${name}" itself`, `Remove "${name}" from apiBody in vibec.json.`);
}

/** The path and the JSON of a streamed call. Strict servers reject fields they do not know, so few are sent. */
export function composeCall(request: ModelRequest, shape: Shape): { path: string; body: Record<string, unknown> } {
  const { model, temperature, maxTokens, messages } = request;
  const { form, dialect } = shape;
  const { max_tokens: limit, max_completion_tokens: completionLimit, ...own } = shape.own;
  const body: Record<string, unknown> = { model, temperature, [form]: limit ?? maxTokens, ...own, stream: true };
  if (completionLimit !== undefined) {
    delete body[form];
    body[form === RESPONSES ? form : "max_completion_tokens"] = completionLimit;
  }
  if (dialect === "openrouter") {
    const plugins: unknown[] = [own.plugins ?? []].flat();
    // A prompt that does not fit must be an error, not a reply written without its middle.
    const compression = { id: "context-compression", enabled: false };
    if (!plugins.some((plugin) => fieldsOf(plugin).id === compression.id)) plugins.push(compression);
    body.plugins = plugins;
  }

  if (form === RESPONSES) {
    const { reasoning_effort: effort, ...fields } = body;
    if (effort !== undefined) fields.reasoning = { effort, ...fieldsOf(own.reasoning) };
    // OpenAI keeps a response unless it is told not to.
    return { path: "/responses", body: { store: false, ...fields, input: messages.map(inputMessage) } };
  }

  // Writing to the cache costs a quarter more than not caching, so a call that will have no sequel is not marked.
  const caches = dialect === "openrouter" && request.mayRepeat;
  const stable = messages.flatMap(({ stableLength = 0 }, index) => stableLength > 0 ? [index] : []);
  const marked = caches ? stable.slice(-MOST_MARKS) : [];
  body.messages = messages.map((message, index) => chatMessage(message, marked.includes(index)));
  const streamOptions = { include_usage: true, ...fieldsOf(own.stream_options) };
  body.stream_options = own.stream_options === null ? undefined : streamOptions;
  return { path: "/chat/completions", body };
}

function imageUrls({ images = [] }: ModelMessage): string[] {
  return images.map(({ mediaType, base64 }) => `data:${mediaType};base64,${base64}`);
}

function inputMessage(message: ModelMessage): Record<string, unknown> {
  const { role, content } = message;
  const images = imageUrls(message).map((url) => ({ type: "input_image", image_url: url, detail: "auto" }));
  if (images.length === 0) return { role, content };
  return { role, content: [...images, { type: "input_text", text: content }] };
}

function chatMessage(message: ModelMessage, marked: boolean): Record<string, unknown> {
  const { role, content } = message;
  // Images come first, so that they are part of what is cached.
  const images = imageUrls(message).map((url) => ({ type: "image_url", image_url: { url } }));
  const stable = marked ? content.slice(0, message.stableLength) : "";
  // A block of nothing but white space is rejected, so the text is split only if neither side is blank.
  if (!stable.trim()) {
    return { role, content: images.length === 0 ? content : [...images, { type: "text", text: content }] };
  }
  const rest = content.slice(stable.length);
  const cached = { type: "text", text: stable, cache_control: { type: "ephemeral" } };
  const texts = rest.trim() ? [cached, { type: "text", text: rest }] : [{ ...cached, text: content }];
  return { role, content: [...images, ...texts] };
}

/** The headers of a call. The user's own come last, so that they can replace any other. */
export function requestHeaders(options: { key?: string; keySource: string; headers: Record<string, string> }): Headers {
  const headers = new Headers({ "content-type": "application/json", "user-agent": "vibec" });
  const key = options.key?.trim() ?? "";
  // The key and the values are checked here because the error that `Headers` throws may quote them.
  if (NOT_PRINTABLE.test(key)) {
    throw usageError(
      `cannot use the key in ${options.keySource}: it has a line break or a character outside ASCII`,
      "Copy the key again, with nothing around it.",
    );
  }
  if (key) headers.set("authorization", `Bearer ${key}`);
  for (const [name, written] of Object.entries(options.headers)) {
    if (!HEADER_NAME.test(name)) {
      throw usageError(
        "cannot use apiHeaders: one of its names is not that of an HTTP header",
        'Write each header as "Name": "value", with no space or colon in the name.',
      );
    }
    const value = written.trim();
    if (NOT_PRINTABLE.test(value)) {
      throw usageError(
        `cannot send the header ${name}: its value has a line break or a character outside ASCII`,
        "Correct it under apiHeaders in vibec.json.",
      );
    }
    headers.set(name, value);
  }
  return headers;
}
