import { usageError } from "../../base/errors.ts";
import type { Endpoint } from "../../config/endpoint.ts";
import type { ModelMessage, ModelRequest } from "../../contracts/model.ts";
import { fieldsOf } from "./fault.ts";
import { type Form, RESPONSES } from "./form.ts";

/** Anthropic refuses a request with more marked blocks. */
const MAX_CACHE_MARKS = 4;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e]*$/;

/** How the requests of one endpoint differ from another's. */
export interface Shape {
  form: Form;
  dialect: Endpoint["dialect"];
  /** The user's `apiBody`. */
  own: Fields;
}

type Fields = Record<string, unknown>;

/** Throws if `apiBody` would replace the prompt or the way in which the reply comes. */
export function checkOwnFields(own: Fields): void {
  const name = ["messages", "input", "stream"].find((name) => Object.hasOwn(own, name));
  if (name) {
    throw usageError(
      `cannot use apiBody: vibec sets "${name}" itself`,
      `Remove "${name}" from apiBody in vibec.json.`,
    );
  }
}

/** The path and the JSON of a streamed call. Strict servers reject fields they do not know, so few are sent. */
export function composeCall(request: ModelRequest, { form, dialect, own }: Shape): { path: string; body: Fields } {
  const { model, maxTokens, temperature } = request;
  const { max_tokens, max_completion_tokens, ...rest } = own;
  const fields: Fields = { model, temperature, [form]: max_tokens ?? maxTokens, ...rest };
  if (max_completion_tokens !== undefined) {
    delete fields[form];
    fields[form === RESPONSES ? form : "max_completion_tokens"] = max_completion_tokens;
  }
  if (dialect === "openrouter") fields.plugins = withoutCompression(own.plugins);
  return form === RESPONSES
    ? { path: "/responses", body: responsesBody(request, fields) }
    : { path: "/chat/completions", body: chatBody(request, fields, dialect) };
}

/** A prompt that does not fit must be an error, not a reply written without its middle. */
function withoutCompression(own: unknown): unknown[] {
  const [id, plugins] = ["context-compression", [own ?? []].flat()];
  return plugins.some((plugin) => fieldsOf(plugin).id === id) ? plugins : [...plugins, { id, enabled: false }];
}

function chatBody({ messages, mayRepeat }: ModelRequest, fields: Fields, dialect: Shape["dialect"]): Fields {
  // Writing to the cache costs a quarter more than not caching, so a call that will have no sequel is not marked.
  const marked = dialect === "openrouter" && mayRepeat
    ? messages.filter((message) => message.stableLength).slice(-MAX_CACHE_MARKS)
    : [];
  return {
    ...fields,
    messages: messages.map((message) => {
      const images = dataUrls(message).map((url) => ({ type: "image_url", image_url: { url } }));
      const marks = marked.includes(message) ? withCacheMark(message) : undefined;
      const { role, content } = message;
      // Images come first, so that they are part of what is cached.
      const parts = [...images, ...marks ?? [{ type: "text", text: content }]];
      return { role, content: marks || images.length > 0 ? parts : content };
    }),
    stream: true,
    stream_options: fields.stream_options === null
      ? undefined
      : { include_usage: true, ...fieldsOf(fields.stream_options) },
  };
}

function responsesBody({ messages }: ModelRequest, { reasoning_effort: effort, ...fields }: Fields): Fields {
  return {
    // OpenAI keeps a response unless it is told not to.
    store: false,
    ...fields,
    ...(effort === undefined ? {} : { reasoning: { effort, ...fieldsOf(fields.reasoning) } }),
    input: messages.map((message) => {
      const images = dataUrls(message).map((url) => ({ type: "input_image", image_url: url, detail: "auto" }));
      const { role, content } = message;
      return { role, content: images.length > 0 ? [...images, { type: "input_text", text: content }] : content };
    }),
    stream: true,
  };
}

function dataUrls({ images = [] }: ModelMessage): string[] {
  return images.map(({ mediaType, base64 }) => `data:${mediaType};base64,${base64}`);
}

function withCacheMark({ content, stableLength }: ModelMessage): unknown[] | undefined {
  const stable = content.slice(0, stableLength);
  const rest = content.slice(stableLength);
  const mark = { cache_control: { type: "ephemeral" } };
  // A block of nothing but white space is rejected.
  if (!stable.trim()) return undefined;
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
