import assert from "node:assert/strict";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import type { Answer, Call, Play } from "../support/provider.ts";
import { event, isResponses, ONLY_RESPONSES } from "../support/provider_responses.ts";

const STAGE = { "stacks/core/1_a.md": prompt({ say: "a", output: "a" }) };
const only = (play: (call: Call) => Play, refusal = ONLY_RESPONSES) => (call: Call) =>
  isResponses(call) ? play(call) : refusal;
const paths = (calls: Call[]) => calls.map(({ path }) => path.split("/").at(-1));

Deno.test("a model that only Responses serves is found out once, and other models still chat", async () => {
  const usage = { input_tokens: 100, output_tokens: 20 };
  const answer = only((call) => ({ text: scribe(call), reasoning: "File: x", chunkSize: 3, model: "m-2", usage }));
  await using project = await makeProject({
    ...STAGE,
    "stacks/core/2_b.md": prompt({ say: "b", output: "b" }),
    "stacks/core/3_c.md": `---\napiModel: chatty\n---\n${prompt({ say: "c", output: "c" })}`,
    "vibec.json": { apiModel: "m", maxTokens: 777, jobs: 1, apiBody: { reasoning_effort: "low" } },
  }, (call) => call.body.model === "m" ? answer(call) : scribe(call));
  assert.match((await project.ok()).stdout, /core\/1_a .*100 tokens in, 20 out/);
  assert.deepEqual(project.files(), { a: "a\n", b: "b\n", c: "c\n" });
  assert.equal(project.ledger().stages["core/1_a"].model, "m-2");
  const { calls } = project.provider;
  assert.deepEqual(paths(calls), ["completions", "responses", "responses", "completions"]);
  assert.deepEqual(calls[1].body, {
    model: "m",
    input: calls[0].body.messages,
    stream: true,
    store: false,
    max_output_tokens: 777,
    reasoning: { effort: "low" },
  });
});

Deno.test("a response that the token limit cut is continued, and one that was not streamed is accepted", async () => {
  const cut = { text: "File: a\n```\nfirst line\n", finish: "length" };
  await using project = await makeProject(STAGE, [ONLY_RESPONSES, cut, { text: "second line\n```", json: true }]);
  await project.ok();
  assert.deepEqual(project.files(), { a: "first line\nsecond line\n" });
  assert.deepEqual(project.provider.calls[2].body.input.at(-2), { role: "assistant", content: cut.text });
});

const VAGUE: Answer[] = [
  { ...ONLY_RESPONSES, status: 400 },
  { status: 404, text: "This is not a chat model and thus not supported in the v1/chat/completions endpoint." },
  { status: 400, body: { error: { code: "OperationNotSupported", message: "The operation does not work." } } },
];

Deno.test("other refusals of a chat get one try at Responses, and are reported if there is none", async () => {
  await using project = await makeProject(STAGE);
  for (const refusal of VAGUE) {
    project.provider.script = only(scribe, refusal);
    assert.equal((await project.ok(["--force"])).calls, 2);
  }
  project.provider.script = only(() => ({ status: 404, text: "no route" }), VAGUE[1]);
  assert.equal((await project.fails(1, /not a chat model/, ["--force", "--retries=2"])).calls, 2);
});

const whole = "File: a\n```\na\n```";
const FAILURES: [string, Answer, RegExp, number][] = [
  ["fails", { text: whole, finish: "error" }, /failed to answer: scripted failure/, 2],
  ["has no last event", { text: whole, finish: null }, /is incomplete/, 2],
  ["is filtered", { text: whole, finish: "content_filter" }, /"content_filter"/, 1],
  [
    "is an error event",
    { raw: [event("error", { code: "rate_limit_exceeded", message: "slow down" })] },
    /limiting the rate.*slow down/,
    2,
  ],
  [
    "overflows the window",
    { raw: [event("response.failed", { response: { error: { code: "context_length_exceeded", message: "long" } } })] },
    /cannot take a request this long/,
    1,
  ],
  [
    "is a refusal",
    { raw: [event("response.refusal.delta", { delta: "no" }), event("response.completed", { response: {} })] },
    /refused the request: no/,
    1,
  ],
];

for (const [name, answer, expected, tries] of FAILURES) {
  Deno.test(`a response that ${name} gives no file`, async () => {
    await using project = await makeProject(STAGE, only(() => answer));
    assert.equal((await project.fails(1, expected, ["--retries=1"])).calls, 1 + tries);
    assert.deepEqual(project.files(), {});
  });
}
