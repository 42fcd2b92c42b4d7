import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { ModelMessage } from "../../src/contracts/model.ts";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { isResponses, ONLY_RESPONSES } from "../support/provider_responses.ts";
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
  await client.ask({ messages, maxTokens: 100, mayRepeat: true });
  const { body } = client.calls[0];
  assert.equal(body.max_completion_tokens, 100);
  assert.doesNotMatch(JSON.stringify(body), /max_tokens|plugins|cache_control/);
});

Deno.test("OpenRouter is told what to cache if a call may be repeated, and not to shorten the prompt", async () => {
  await using client = await connect(["ok"], { dialect: "openrouter" });
  await client.ask({ messages, mayRepeat: true });
  await client.ask({ messages });
  assert.doesNotMatch(JSON.stringify(client.calls[1].body), /cache_control/);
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
  await client.ask({
    messages: Array.from({ length: 6 }, () => ({ role: "user", content: "a\n", stableLength: 1 })),
    mayRepeat: true,
  });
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

const STAGE = { "stacks/core/1_a.md": prompt({ say: "a", output: "a" }) };
const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
const WITH_IMAGE = {
  "stacks/core/1_a.md": prompt({ say: "a", output: "a", context: "mock.png" }),
  "mock.png": Buffer.from(PNG, "base64"),
};

Deno.test("apiBody is merged into a request without losing its usage, and a field that is refused is named", async () => {
  const apiBody = { seed: 7, provider: { order: ["x"] }, temperature: 1, stream_options: { extra: true } };
  await using project = await makeProject({ ...STAGE, "vibec.json": { apiBody, temperature: 0, apiModel: "m" } });
  await project.ok();
  const { messages: _, ...sent } = project.provider.calls[0].body;
  assert.deepEqual(sent, {
    ...apiBody,
    model: "m",
    stream: true,
    stream_options: { include_usage: true, extra: true },
  });

  project.provider.script = [{ status: 400, text: 'Unknown name "seed": Cannot find field.' }];
  await project.fails(1, /Check "seed" under apiBody/, ["--force"]);
});

Deno.test("apiBody cannot replace the prompt or the streaming", async () => {
  await using project = await makeProject(STAGE);
  for (const name of ["messages", "input", "stream"]) {
    project.write({ "vibec.json": { apiBody: { [name]: false } } });
    assert.equal((await project.fails(2, RegExp(`"${name}".*apiBody|apiBody.*"${name}"`))).calls, 0);
  }
});

Deno.test("an image is a part of the user's turn, in a chat and in a response", async () => {
  await using project = await makeProject(WITH_IMAGE, (call) => isResponses(call) ? scribe(call) : ONLY_RESPONSES);
  await project.ok();
  const [chat, response] = project.provider.calls;
  const url = `data:image/png;base64,${PNG}`;
  assert.deepEqual([chat.images, response.images], [[url], [url]]);
  const [image, { type, text }] = chat.body.messages[1].content;
  assert.deepEqual([image, type], [{ type: "image_url", image_url: { url } }, "text"]);
  assert.deepEqual(response.body.input[1].content, [
    { type: "input_image", image_url: url, detail: "auto" },
    { type: "input_text", text },
  ]);
});

Deno.test("a server's refusal of images names the image, whatever its status, and is not retried", async () => {
  await using project = await makeProject(WITH_IMAGE);
  const args = ["--api-model=m-vision", "--retries=2"];
  for (
    const refusal of [
      { status: 400, text: "Invalid content type. image_url is only supported by certain models." },
      { status: 404, text: "No endpoints found that support image input" },
      { status: 500, text: "image input is not supported" },
    ]
  ) {
    project.provider.script = [refusal];
    const expected = /cannot show mock.png to the model "m-vision".*\n.*takes images/;
    assert.equal((await project.fails(1, expected, args)).calls, 1);
  }
  project.provider.script = [{ status: 400, text: "text and images exceed the context length" }];
  await project.fails(1, /cannot take a request this long/, args);
  project.provider.script = [{ status: 404, text: "model 'm-vision' not found" }];
  await project.fails(1, /cannot find the model/, args);
});
