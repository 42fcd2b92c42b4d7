import { Buffer } from "node:buffer";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { isResponses, responseEvents, wholeResponse } from "./provider_responses.ts";

/** A request that the provider received. */
export interface Call {
  /** The parsed JSON. */
  // deno-lint-ignore no-explicit-any
  body: any;
  /** By lower-case name. */
  headers: Record<string, string>;
  /** With the query, such as `/v1/chat/completions`. */
  path: string;
  /** The contents of all the messages, joined by line feeds. */
  text: string;
  /** The data URL of each image. */
  images: string[];
  /** True once the client has hung up before the end of the answer. */
  aborted: boolean;
}

/** How to answer one call. A call to `/responses` is answered in the shapes of that API. */
export interface Answer {
  /** The reply. */
  text?: string;
  /** The finish reason, `stop` by default. With null the stream ends without one. */
  finish?: string | null;
  /** The model that claims to answer; by default the one asked for. */
  model?: string;
  /** Merged over token counts of a quarter of the characters. With null no usage is reported. */
  usage?: Record<string, unknown> | null;
  /** Streamed before the reply, in `delta.reasoning`. */
  reasoning?: string;
  /** Characters of text in one event. The default is 1024. */
  chunkSize?: number;
  /** Silence before the response starts. Only for tests of a timeout: to order things, await an event in the script. */
  delayMs?: number;
  /** Stay silent until the client hangs up: from the start, or after the text or `raw` has been sent. */
  hang?: boolean | "midway";
  /** Cut the connection: at once, or after the text or `raw` has been sent. */
  drop?: boolean | "midway";
  /** Answer with one JSON completion although a stream was asked for. */
  json?: boolean;
  /** The HTTP status. If it is not 200 and there is no `body`, an OpenAI-style error is sent. */
  status?: number;
  /** The whole response body: a string as it is, anything else as JSON. */
  body?: unknown;
  /** Response headers, which win over the defaults. */
  headers?: Record<string, string>;
  /**
   * The whole stream: strings and bytes are written as they are, anything else as a `data:` event. An async generator
   * can wait for something between two pieces.
   */
  raw?: unknown[] | AsyncIterable<unknown>;
}

/** A string is the text of an ordinary reply. */
export type Play = string | Answer;

/** A function of each call, or one play for each call in turn, of which the last repeats. */
export type Script = Play[] | ((call: Call, index: number) => Play | Promise<Play>);

/** A running fake provider. */
export interface Provider extends AsyncDisposable {
  /** The value for `--api-url`. */
  url: string;
  /** `127.0.0.1:port`, the value for `--allow-net`. */
  host: string;
  calls: Call[];
  /** May be replaced between calls. */
  script: Script;
  /** The most calls that were open at one time. */
  maxConcurrent: number;
  /** Cuts every connection. Rejects with the first error that the script threw, so that its assertions count. */
  close(): Promise<void>;
}

/** One streamed chunk, for `raw`. */
export function chunk(delta: Record<string, unknown>, finish: string | null = null): Record<string, unknown> {
  return { object: "chat.completion.chunk", choices: [{ index: 0, delta, finish_reason: finish }] };
}

/** Starts an OpenAI-style provider on a free loopback port. */
export async function startProvider(script: Script): Promise<Provider> {
  const scriptErrors: unknown[] = [];
  let open = 0;

  // Unlike Deno.serve, node:http can cut a connection in the middle of a response.
  const server = createServer(async (request, response) => {
    const gone = new AbortController();
    let call: Call | undefined;
    response.on("close", () => {
      if (response.writableEnded) return;
      if (call) call.aborted = true;
      gone.abort();
    });
    provider.maxConcurrent = Math.max(provider.maxConcurrent, ++open);
    try {
      call = await readCall(request);
      const index = provider.calls.push(call) - 1;
      const { script } = provider;
      const play = Array.isArray(script) ? script[Math.min(index, script.length - 1)] : await script(call, index);
      await perform(typeof play === "string" ? { text: play } : play, call, response, gone.signal);
    } catch (error) {
      if (!call || gone.signal.aborted) return;
      scriptErrors.push(error);
      response.statusCode = 400;
      response.end(JSON.stringify({ error: { message: `the test's script failed: ${error}` } }));
    } finally {
      open--;
    }
  });
  await new Promise<void>((resolve, reject) => server.on("error", reject).listen(0, "127.0.0.1", resolve));

  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  async function close(): Promise<void> {
    await new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
    if (scriptErrors.length > 0) throw scriptErrors.splice(0)[0];
  }
  const provider: Provider = {
    url: `http://${host}/v1`,
    host,
    calls: [],
    script,
    maxConcurrent: 0,
    close,
    [Symbol.asyncDispose]: close,
  };
  return provider;
}

async function readCall(request: IncomingMessage): Promise<Call> {
  const parts: Uint8Array[] = [];
  await new Promise((resolve, reject) => {
    request.on("data", (part) => parts.push(part)).on("end", resolve).on("error", reject);
  });
  const body = JSON.parse(Buffer.concat(parts).toString() || "{}");
  type Part = { text?: string; image_url?: string | { url: string } };
  const messages: { content: string | Part[] }[] = body.messages ?? body.input ?? [];
  const contents = messages.map(({ content }): Part[] => typeof content === "string" ? [{ text: content }] : content);
  const text = contents.map((parts) => parts.map((part) => part.text).join("")).join("\n");
  const images = contents.flat().flatMap(({ image_url: image = [] }) => (image as { url: string }).url ?? image);
  const headers = { ...request.headers } as Call["headers"];
  return { body, headers, path: request.url ?? "", text, images, aborted: false };
}

async function perform(answer: Answer, call: Call, response: ServerResponse, gone: AbortSignal): Promise<void> {
  const start = (type: string) => {
    response.statusCode = answer.status ?? 200;
    for (const [name, value] of Object.entries({ "content-type": type, ...answer.headers })) {
      response.setHeader(name, value);
    }
  };
  if (answer.delayMs) await pause(gone, answer.delayMs);
  if (answer.hang === true) await pause(gone);
  if (answer.drop === true) return void response.destroy();

  const body = wholeBody(answer, call);
  if (body !== undefined) {
    start(typeof body === "string" ? "text/plain" : "application/json");
    return void response.end(typeof body === "string" ? body : JSON.stringify(body));
  }

  start("text/event-stream");
  const events = answer.raw ?? (isResponses(call) ? responseEvents(answer, call) : streamOf(answer, call));
  const bytesOf = (event: unknown) =>
    Buffer.from(
      typeof event === "string" || event instanceof Uint8Array ? event : `data: ${JSON.stringify(event)}\n\n`,
    );
  if (Array.isArray(events) && !answer.hang && !answer.drop) {
    return void response.end(Buffer.concat(events.map(bytesOf)));
  }
  response.flushHeaders();
  for await (const event of events) await new Promise((resolve) => response.write(bytesOf(event), resolve));
  if (answer.hang) await pause(gone);
  if (answer.drop) response.destroy();
  else response.end();
}

function wholeBody(answer: Answer, call: Call): unknown {
  const { status = 200, text = "", reasoning, finish = "stop" } = answer;
  if (answer.body !== undefined) return answer.body;
  if (status !== 200) return { error: { code: status, message: text || "scripted failure" } };
  if (!answer.json) return undefined;
  if (isResponses(call)) return wholeResponse(answer, call);
  return {
    object: "chat.completion",
    model: answer.model ?? call.body.model,
    choices: [{ index: 0, message: { role: "assistant", content: text, reasoning }, finish_reason: finish }],
    usage: usageOf(answer, call),
  };
}

function streamOf(answer: Answer, call: Call): unknown[] {
  const { text = "", reasoning = "", finish = "stop", model = call.body.model } = answer;
  const size = answer.chunkSize ?? 1024;
  const events: unknown[] = [];
  for (const [field, whole] of [["reasoning", reasoning], ["content", text]]) {
    for (let at = 0; at < whole.length; at += size) {
      events.push({ ...chunk({ [field]: whole.slice(at, at + size) }), model });
    }
  }
  if (answer.hang || answer.drop) return events;
  if (finish !== null) events.push({ ...chunk({}, finish), model });
  if (answer.usage !== null) events.push({ model, choices: [], usage: usageOf(answer, call) });
  return [...events, "data: [DONE]\n\n"];
}

function usageOf({ usage, text = "", reasoning = "" }: Answer, call: Call): Record<string, unknown> | undefined {
  if (usage === null) return undefined;
  return {
    prompt_tokens: Math.ceil(call.text.length / 4),
    completion_tokens: Math.ceil((text.length + reasoning.length) / 4),
    ...usage,
  };
}

/** Rejects when the client hangs up. Without `ms`, nothing else ends it. */
function pause(gone: AbortSignal, ms?: number): Promise<void> {
  return new Promise((resolve, reject) => {
    gone.throwIfAborted();
    const timer = ms === undefined ? undefined : setTimeout(() => {
      gone.removeEventListener("abort", stop);
      resolve();
    }, ms);
    function stop() {
      clearTimeout(timer);
      reject(gone.reason);
    }
    gone.addEventListener("abort", stop, { once: true });
  });
}
