import OpenAI from "npm:openai@7.74.1";
import { Stream } from "npm:openai@7.74.1/core/streaming";
import { LIMITS, LONGEST_TIMER_MS } from "../../base/limits.ts";
import type { Endpoint } from "../../config/endpoint.ts";
import { type Fault, FaultError, fieldsOf, jsonOrText } from "./fault.ts";

/** What is buffered for one event or one whole body. JSON escapes make that longer than the text inside. */
const MAX_BUFFERED_BYTES = 4 * LIMITS.replyBytes;

/** Where calls go. */
export interface Connection {
  endpoint: Endpoint;
  headers: Headers;
  /** The longest silence, before the response or within it. */
  timeoutMs: number;
}

/** Makes one call, and yields each chunk of the answer. A completion that was not streamed is a single chunk. */
export type Transport = (call: { path: string; body: unknown }, signal: AbortSignal) => AsyncGenerator<unknown, void>;

/** Whether the server looks like the user's own, which may serve one call at a time. */
export function mayQueue({ local, insecure }: Endpoint): boolean {
  return local || insecure;
}

/** A transport that throws a `FaultError`, the signal's reason, or Deno's refusal of net permission. */
export function createTransport(connection: Connection): Transport {
  // A client is hundreds of objects, so all calls share one, and each hands its watch through to `fetch`.
  let client: OpenAI | undefined;
  const queue = mayQueue(connection.endpoint) ? new Set<() => void>() : undefined;
  return async function* ({ path, body }, signal) {
    signal.throwIfAborted();
    const watch = watchCall(signal, connection.timeoutMs, queue);
    try {
      // Not chat.completions.create, which throws on a chunk that is not shaped like OpenAI's.
      const options = { body, stream: true, signal: watch.signal, fetchOptions: { watch } as object };
      const { data: { controller }, response } = await (client ??= createClient(connection)).post<Stream<unknown>>(
        path,
        options,
      ).withResponse();
      if (/event-stream/i.test(response.headers.get("content-type") ?? "")) {
        // By default the SDK throws on an error event, and so loses the usage that comes with it.
        const events = Stream.fromSSEResponse<ServerEvent>(response, controller, client, true, "events");
        for await (const { event, data } of events) {
          watch.drained();
          yield event === "error" && !fieldsOf(data).error ? { error: data } : data;
        }
      } else {
        yield await wholeCompletion(response);
      }
      // The SDK ends an aborted stream as if it were complete.
      watch.signal.throwIfAborted();
    } catch (error) {
      throw watch.signal.aborted ? watch.signal.reason : asFault(error);
    } finally {
      watch.end();
    }
  };
}

interface ServerEvent {
  event: string | null;
  data: unknown;
}

/** The SDK wraps or swallows errors from below it, so the true cause travels as the reason of an abort. */
interface Watch {
  signal: AbortSignal;
  fail(reason: unknown): void;
  /** Bytes arrived, which ends a silence. */
  heard(bytes: number): void;
  /** What has arrived so far is no longer buffered. */
  drained(): void;
  end(): void;
}

/**
 * `queue` restarts the timers of the calls that have had no byte of their answer yet. While the server answers
 * another, they wait their turn, and that is no silence.
 */
function watchCall(outer: AbortSignal, timeoutMs: number, queue?: Set<() => void>): Watch {
  const controller = new AbortController();
  const failWith = (fault: Fault) => controller.abort(new FaultError(fault));
  const forward = () => controller.abort(outer.reason);
  const wait = () => setTimeout(() => failWith({ kind: "silent", timeoutMs }), Math.min(timeoutMs, LONGEST_TIMER_MS));
  let timer = wait();
  let buffered = 0;
  let ended = false;
  const restart = (): void => {
    clearTimeout(timer);
    timer = wait();
  };
  queue?.add(restart);
  outer.addEventListener("abort", forward);
  return {
    signal: controller.signal,
    fail: (reason) => controller.abort(reason),
    heard(bytes) {
      if (ended) return;
      restart();
      if (bytes > 0) queue?.delete(restart);
      queue?.forEach((restartOther) => restartOther());
      buffered += bytes;
      if (buffered > MAX_BUFFERED_BYTES) failWith({ kind: "oversized" });
    },
    drained: () => void (buffered = 0),
    end() {
      ended = true;
      queue?.delete(restart);
      clearTimeout(timer);
      outer.removeEventListener("abort", forward);
    },
  };
}

/** Every setting that the SDK would take from the environment is given, and the headers it builds are discarded. */
function createClient(connection: Connection): OpenAI {
  return new OpenAI({
    baseURL: connection.endpoint.url,
    apiKey: "unused",
    adminAPIKey: null,
    organization: null,
    project: null,
    webhookSecret: null,
    logLevel: "off",
    maxRetries: 0,
    timeout: LONGEST_TIMER_MS,
    fetch(url, options): Promise<Response> {
      const { watch, ...init } = options as RequestInit & { watch: Watch };
      return send(url, { ...init, headers: connection.headers }, watch).catch((error) => {
        watch.fail(error);
        throw error;
      });
    },
  });
}

async function send(url: RequestInfo | URL, init: RequestInit, watch: Watch): Promise<Response> {
  // Following a redirect would hand the prompt and the user's headers to a host that the user never named.
  const response = await fetch(url, { ...init, redirect: "manual" }).catch((cause) => {
    throw cause instanceof Deno.errors.NotCapable ? cause : new FaultError({ kind: "unreachable", cause });
  });
  const { status, headers } = response;
  watch.heard(0);
  const location = headers.get("location");
  if (status >= 300 && status < 400 && location !== null) {
    await response.body?.cancel();
    throw new FaultError({ kind: "redirected", location });
  }

  const watched = new Response(
    response.body?.pipeThrough(
      new TransformStream({
        transform(bytes, controller) {
          watch.heard(bytes.length);
          controller.enqueue(bytes);
        },
      }),
    ),
    { headers },
  );
  if (response.ok) return watched;
  // The status says enough if the explanation is cut off.
  const body = jsonOrText(await watched.text().catch(() => ""));
  throw new FaultError({ kind: "reported", status, body, retryAfter: headers.get("retry-after") ?? undefined });
}

async function wholeCompletion(response: Response): Promise<unknown> {
  const text = await response.text();
  const contentType = response.headers.get("content-type") ?? "";
  const body = jsonOrText(text);
  const { choices, error, object } = fieldsOf(Array.isArray(body) ? body[0] : body);
  if (choices || error || object === "response") return body;
  // A gateway that pads a slow answer with blank lines can lose the model before it has written anything else.
  if (typeof body === "string" && /json/i.test(contentType)) throw new FaultError({ kind: "broken", how: "garbled" });
  throw new FaultError({ kind: "foreign", contentType });
}

function asFault(error: unknown): unknown {
  if (error instanceof SyntaxError) return new FaultError({ kind: "broken", how: "garbled" });
  if (error instanceof TypeError) return new FaultError({ kind: "broken", how: "dropped" });
  return error;
}
