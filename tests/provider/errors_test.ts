import assert from "node:assert/strict";
import { type Answer, chunk } from "../support/provider.ts";
import { connect, failureOf } from "./client.ts";

const partial = chunk({ content: "half a fi" });
const html = { "content-type": "text/html" };

const PERMANENT: [string, Answer, RegExp][] = [
  ["a wrong key", { status: 401 }, /rejected the key \(401\).*\n.*VIBEC_API_KEY/],
  ["a 402", { status: 402 }, /too little credit.*\n.*--max-tokens/],
  ["a blocked request", { status: 403, text: "flagged" }, /blocked the request \(403\): flagged/],
  ["a retired model", { status: 404 }, /cannot find the model "some\/model".*\n.*--api-model/],
  [
    "a 429 for lack of credit",
    { status: 429, body: { error: { type: "insufficient_quota", message: "pay" } }, headers: { "retry-after": "1" } },
    /too little credit \(429\): pay\nAdd credit/,
  ],
  [
    "an error wrapped in an array",
    { status: 400, body: [{ error: { code: 400, message: "Unknown name", status: "INVALID_ARGUMENT" } }] },
    /rejected the request \(400\): Unknown name\n/,
  ],
  ["a wrong key reported as 400", { status: 400, text: "API key not valid." }, /\n.*VIBEC_API_KEY/],
  [
    "a key that LiteLLM cannot look up",
    { status: 400, text: "No connected db." },
    /rejected the key.*\n.*VIBEC_API_KEY/,
  ],
  ["a rejected temperature", { status: 400, text: "Unsupported: 'temperature'" }, /\n.*--temperature/],
  ["a rejected token cap", { status: 400, text: "max_tokens is too large" }, /\nLeave out --max-tokens/],
  ["a prompt that does not fit", { status: 400, text: "maximum context length is 8192" }, /\n.*## Context:/],
  [
    "an upstream provider's rejection",
    { status: 400, body: { error: { message: "Provider error", metadata: { raw: '{"error":{"message":"why"}}' } } } },
    /Provider error: why\n/,
  ],
  ["a 402 inside a stream, as a string", { raw: [partial, { error: { code: "402" } }] }, /too little credit \(402\)/],
  ["a named error inside a stream", { raw: [{ error: { type: "invalid_request_error" } }] }, /rejected the request/],
  ["a content filter", { text: "half", finish: "content_filter" }, /"content_filter"/],
  ["a call for a tool", { finish: "tool_calls" }, /"tool_calls"/],
  ["a refusal", { raw: [chunk({ refusal: "I will " }), chunk({ refusal: "not" }, "stop")] }, /refused.*: I will not/],
  ["a web page", { body: "<html>Welcome</html>", headers: html }, /it sent text\/html\n.*--api-url/],
  ["JSON that is no completion", { body: { hello: "world" } }, /did not answer with a chat completion/],
];

const TRANSIENT: [string, Answer, RegExp][] = [
  ["a 408", { status: 408 }, /\(408\)/],
  ["a 429", { status: 429 }, /limiting the rate.*\n.*--jobs/],
  ["a 503", { status: 503, body: "no capacity" }, /\(503\): no capacity\n/],
  ["a proxy's 502 page", { status: 502, body: "<html>Bad Gateway</html>", headers: html }, /\(502\)\n/],
  ["a 402 with Retry-After", { status: 402, headers: { "retry-after": "1" } }, /too little credit/],
  ["an error event", { raw: [partial, { error: { code: "server_error", message: "oops" } }] }, /answer: oops/],
  ["a named rate limit in a stream", { raw: ['event: error\ndata: {"type":"rate_limit_error"}\n\n'] }, /limiting/],
  ["an array of errors in a stream", { raw: [partial, [{ error: { code: 503, message: "busy" } }]] }, /\(503\): busy/],
  [
    "an error inside a choice",
    { raw: [partial, { choices: [{ finish_reason: "error", error: { code: 502, message: "down" } }] }] },
    /\(502\): down/,
  ],
  ["an error in a JSON 200", { body: { error: { code: 502, message: "down" } } }, /\(502\): down/],
  ["a finish reason of error", { text: "half", finish: "error" }, /ended with an error/],
  ["a stream with no finish reason", { text: "half", finish: null }, /without a finish reason/],
  ["a half-written event", { raw: [partial, 'data: {"choi\n\n'] }, /not valid JSON/],
  ["half a JSON completion", { body: '{"choi', headers: { "content-type": "application/json" } }, /not valid JSON/],
  ["a connection cut in the reply", { text: "half", drop: "midway" }, /connection was lost/],
  ["a connection cut before the response", { drop: true }, /cannot reach 127\.0\.0\.1:\d+: .*\n.*server is running/],
];

for (const [name, answer, expected] of PERMANENT) {
  Deno.test(`${name} is explained and never retried`, async () => {
    await using client = await connect([answer, "too late"], { retries: 3 });
    assert.match(await failureOf(client.ask()), expected);
    assert.equal(client.calls.length, 1);
  });
}

for (const [name, answer, expected] of TRANSIENT) {
  Deno.test(`${name} is explained, and a retry keeps nothing of it`, async () => {
    await using client = await connect([answer, answer, answer, "whole"], { retries: 1 });
    assert.match(await failureOf(client.ask()), expected);
    assert.equal(client.calls.length, 2);
    assert.equal((await client.ask()).text, "whole");
  });
}

Deno.test("a 401 with no key says which variable to set", async () => {
  await using client = await connect([{ status: 401 }], { key: undefined });
  assert.match(await failureOf(client.ask()), /wants a key.*\nSet VIBEC_API_KEY/);
});

Deno.test("a 200 with a bare error, or a 404, suggests the /v1 that the URL lacks", async () => {
  const script = [{ body: { error: "Unexpected endpoint or method." } }, { status: 404 }];
  await using client = await connect(script, { url: (served) => served.replace("/v1", ""), retries: 1 });
  assert.ok((await failureOf(client.ask())).endsWith(`--api-url ${client.provider.url}`));
  assert.equal(client.calls.length, 1);
  assert.ok((await failureOf(client.ask())).endsWith(`--api-url ${client.provider.url}`));
});

Deno.test("HTTPS to a server that speaks plain HTTP points at the scheme and is not retried", async () => {
  await using client = await connect(["ok"], { url: (served) => served.replace("http", "https"), retries: 1 });
  assert.match(await failureOf(client.ask()), /does not speak HTTPS/);
  assert.deepEqual(client.waits, []);
});

Deno.test("a server's message is shown as one short line without terminal escapes", async () => {
  await using client = await connect([{ status: 400, text: `\x1b[2Jone\ntwo ${"x".repeat(5000)}` }]);
  assert.match(await failureOf(client.ask()), /\(400\): one two x{392}…\n/);
});
