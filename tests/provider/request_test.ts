import assert from "node:assert/strict";
import type { ModelMessage } from "../../src/contracts/model.ts";
import { connect, KEY } from "./client.ts";

const MARK = { cache_control: { type: "ephemeral" } };
const messages: ModelMessage[] = [
  { role: "system", content: "rules", stableLength: 5 },
  { role: "user", content: "prompt, then failure", stableLength: 6 },
  { role: "assistant", content: "so far" },
];

Deno.test("an unknown server gets only the standard fields, and no temperature or cap unless asked", async () => {
  await using client = await connect(["ok"]);
  await client.ask({ messages });
  await client.ask({ maxTokens: 100, temperature: 0 });
  const [plain, tuned] = client.calls;
  assert.equal(plain.path, "/v1/chat/completions");
  assert.equal(plain.headers.authorization, `Bearer ${KEY}`);
  assert.deepEqual(plain.body, {
    model: "some/model",
    messages: messages.map(({ role, content }) => ({ role, content })),
    stream: true,
    stream_options: { include_usage: true },
  });
  assert.deepEqual([tuned.body.max_tokens, tuned.body.temperature], [100, 0]);
});

Deno.test("OpenAI gets max_completion_tokens and none of OpenRouter's extras", async () => {
  await using client = await connect(["ok"], { dialect: "openai" });
  await client.ask({ messages, maxTokens: 100 });
  const { body } = client.calls[0];
  assert.equal(body.max_completion_tokens, 100);
  assert.doesNotMatch(JSON.stringify(body), /max_tokens|plugins|cache_control/);
});

Deno.test("OpenRouter is told what to cache and not to shorten the prompt", async () => {
  await using client = await connect(["ok"], { dialect: "openrouter" });
  await client.ask({ messages });
  const { body } = client.calls[0];
  assert.deepEqual(body.plugins, [{ id: "context-compression", enabled: false }]);
  assert.deepEqual(body.messages, [
    { role: "system", content: [{ type: "text", text: "rules", ...MARK }] },
    { role: "user", content: [{ type: "text", text: "prompt", ...MARK }, { type: "text", text: ", then failure" }] },
    { role: "assistant", content: "so far" },
  ]);
});

Deno.test("at most four blocks are marked for caching, and no block is blank", async () => {
  await using client = await connect(["ok"], { dialect: "openrouter" });
  await client.ask({ messages: Array.from({ length: 6 }, () => ({ role: "user", content: "a\n", stableLength: 1 })) });
  const marked = [{ type: "text", text: "a\n", ...MARK }];
  const sent = client.calls[0].body.messages.map((message: { content: unknown }) => message.content);
  assert.deepEqual(sent, ["a\n", "a\n", marked, marked, marked, marked]);
});

Deno.test("the user's headers are sent and can replace Authorization", async () => {
  await using client = await connect(["ok"], { headers: { "X-Title": "mine", Authorization: "Basic abc" } });
  await client.ask();
  const { headers } = client.calls[0];
  assert.deepEqual([headers["x-title"], headers.authorization], ["mine", "Basic abc"]);
});

Deno.test("a query in the URL stays after the path", async () => {
  await using client = await connect(["ok"], { url: (served) => `${served}/?api-version=7` });
  await client.ask();
  assert.equal(client.calls[0].path, "/v1/chat/completions?api-version=7");
});
