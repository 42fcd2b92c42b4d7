import assert from "node:assert/strict";
import { build } from "../../mod.ts";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { type Answer, chunk } from "../support/provider.ts";

const STAGE = { "stacks/core/1_a.md": prompt({ say: "a", output: "a" }) };
const TWO = { ...STAGE, "stacks/core/2_b.md": prompt({ say: "b", output: "b" }) };
const refusing = (status: number, error: unknown): Answer => ({ status, body: { error } });

Deno.test("a prompt that the server cut fails the stage, and nothing of it is stored", async () => {
  const files = { "stacks/core/1_a.md": `${"word ".repeat(5000)}\n${STAGE["stacks/core/1_a.md"]}` };
  await using project = await makeProject(files, (call) => ({ text: scribe(call), usage: { prompt_tokens: 2050 } }));
  const cut = /cut the prompt: it read 2050 tokens of about 6\d{3}.*\n.*OLLAMA_CONTEXT_LENGTH/;
  assert.equal((await project.fails(1, cut, ["--retries=2"])).calls, 1);
  assert.deepEqual(project.files(), {});
  await project.fails(1, /the cache has no reply/, ["--offline"]);
  project.provider.script = scribe;
  assert.equal((await project.ok()).calls, 1);
});

Deno.test("a refused max_tokens is sent again under its other name, with no retry, once for a model", async () => {
  const message = "Unsupported parameter: 'max_tokens' is not supported with this model. " +
    "Use 'max_completion_tokens' instead.";
  const refusal = refusing(400, { message, param: "max_tokens", code: "unsupported_parameter" });
  await using project = await makeProject(TWO, (call) => "max_tokens" in call.body ? refusal : scribe(call));
  await project.ok(["--max-tokens=777", "--jobs=1"]);
  const limits = project.provider.calls.map(({ body }) => [body.max_tokens, body.max_completion_tokens]);
  assert.deepEqual(limits, [[777, undefined], [undefined, 777], [undefined, 777]]);

  project.provider.script = [refusal];
  assert.equal((await project.fails(1, /Leave out --max-tokens/, ["--max-tokens=7", "--jobs=1", "--force"])).calls, 2);
});

Deno.test("eos and eos_token end a reply as stop does", async () => {
  await using project = await makeProject(TWO, (call, i) => ({ text: scribe(call), finish: ["eos", "eos_token"][i] }));
  await project.ok();
  assert.deepEqual(project.files(), { a: "a\n", b: "b\n" });
});

Deno.test("a reply that the server gave up on is dropped and asked for again", async () => {
  const half = { text: "File: a\n```\nhalf\n```", finish: "insufficient_system_resource" };
  await using project = await makeProject(STAGE, (call, i) => i === 0 ? half : scribe(call));
  assert.match((await project.ok(["--retries=1"])).stderr, /ran out of capacity; retry 1 of 1/);
  assert.deepEqual(project.files(), { a: "a\n" });
});

Deno.test("Gemini's retryDelay is the wait, although its message speaks of billing", async () => {
  const limited = (retryDelay: string): Answer => ({
    status: 429,
    body: [{
      error: {
        code: 429,
        status: "RESOURCE_EXHAUSTED",
        message: "You exceeded your current quota, please check your plan and billing details.",
        details: [{ "@type": "QuotaFailure" }, { "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay }],
      },
    }],
  });
  await using project = await makeProject(STAGE, [limited("0.21s"), limited("3600s")]);
  await project.fails(1, /limiting the rate.*retry 1 of 3 in 0.2 s[^]*pause of 60 minutes/, ["--retries=3"]);
});

const HOPELESS: [string, Answer, RegExp][] = [
  [
    "a request that is larger than the account's limit by the minute",
    refusing(429, { message: "Request too large for m: Limit 30000", type: "tokens", code: "rate_limit_exceeded" }),
    /no request so large \(429\).*\n.*fewer files/,
  ],
  [
    "low credit that comes as 400",
    refusing(400, { type: "invalid_request_error", message: "Your credit balance is too low to access the API." }),
    /too little credit \(400\).*\n.*Add credit/,
  ],
  [
    "a content filter that comes as 400",
    refusing(400, { message: "The response was filtered", type: null, code: "content_filter", status: 400 }),
    /content filter \(400\).*\n.*Reword the prompt/,
  ],
];

for (const [name, answer, expected] of HOPELESS) {
  Deno.test(`${name} fails the build at once, with its remedy`, async () => {
    await using project = await makeProject(STAGE, [answer]);
    assert.equal((await project.fails(1, expected, ["--retries=3"])).calls, 1);
  });
}

Deno.test("a call in a local server's queue does not time out while another is answered", async () => {
  const turn = Promise.withResolvers<void>();
  async function* slowly(text: string) {
    for (let i = 0; i < 60; i++) {
      yield chunk({ reasoning: "hm" });
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    turn.resolve();
    yield chunk({ content: text }, "stop");
  }
  await using project = await makeProject(
    TWO,
    (call, i) => i === 0 ? { raw: slowly(scribe(call)) } : turn.promise.then(() => scribe(call)),
  );
  assert.equal((await project.ok(["--api-timeout=1500"])).calls, 2);
  assert.equal(project.provider.maxConcurrent, 2);

  project.provider.script = [{ hang: true }];
  await project.fails(1, /sent nothing for 100 ms\n.*--jobs 1/, ["--api-timeout=100", "--force"]);
});

Deno.test("caching is asked for on continuations, and on repairs if a further one is allowed", async () => {
  for (const [iterations, expected] of [[2, [false, true, false]], [3, [false, true, true, true]]] as const) {
    await using project = await makeProject({ ...STAGE, "vibec.json": { iterations } });
    const seen: unknown[] = [];
    const model = ({ mayRepeat }: { mayRepeat?: boolean }) =>
      Promise.resolve({ text: `no file, try ${seen.push(mayRepeat)}\n`, truncated: seen.length === 1 });
    await assert.rejects(build({ workdir: project.root, model }));
    assert.deepEqual(seen, expected);
  }
});
