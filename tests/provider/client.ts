import assert from "node:assert/strict";
import { VibecError } from "../../src/base/errors.ts";
import { describeEndpoint, type Endpoint } from "../../src/config/endpoint.ts";
import type { ModelRequest } from "../../src/contracts/model.ts";
import { createHttpModel, type HttpModelOptions } from "../../src/provider/http.ts";
import { type Script, startProvider } from "../support/provider.ts";

export const KEY = "sk-test-0123456789abcdef";

type Settings = Partial<HttpModelOptions> & { dialect?: Endpoint["dialect"]; url?: (served: string) => string };

/** The real client, connected to a fake provider, with a clock that records each wait and skips it. */
export async function connect(script: Script, { dialect = "generic", url, ...options }: Settings = {}) {
  const provider = await startProvider(script);
  const logs: string[] = [];
  const waits: number[] = [];
  let now = Date.UTC(2026, 0, 1);
  const model = createHttpModel({
    endpoint: { ...describeEndpoint(url?.(provider.url) ?? provider.url), dialect },
    key: KEY,
    keySource: "VIBEC_API_KEY",
    headers: {},
    timeoutMs: 60_000,
    retries: 0,
    notify: (level, message) => logs.push(`${level}: ${message}`),
    clock: {
      now: () => now,
      sleep(ms) {
        waits.push(ms);
        now += ms;
        return Promise.resolve();
      },
    },
    ...options,
  });
  return {
    provider,
    calls: provider.calls,
    logs,
    waits,
    warnings: () => logs.filter((line) => line.startsWith("warning")),
    ask: (changes: Partial<ModelRequest> = {}) => model(request(changes)),
    [Symbol.asyncDispose]: provider.close,
  };
}

export function request(changes: Partial<ModelRequest> = {}): ModelRequest {
  return {
    stage: "core/001_a",
    model: "some/model",
    messages: [{ role: "user", content: "Write a.txt" }],
    signal: new AbortController().signal,
    onText: () => {},
    ...changes,
  };
}

/** The message and the hint of the `VibecError` that a call must reject with, a line each. */
export async function failureOf(call: Promise<unknown>): Promise<string> {
  const error = await call.then((reply) => assert.fail(`answered ${JSON.stringify(reply)}`), (error) => error);
  if (!(error instanceof VibecError)) throw error;
  assert.ok(error.hint, "every error says what to do");
  return `${error.message}\n${error.hint}`;
}

/** Waits for something that the other end of a connection will do. */
export async function until(condition: () => unknown): Promise<void> {
  for (let tries = 0; !condition(); tries++) {
    assert.ok(tries < 5000, `never happened: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}
