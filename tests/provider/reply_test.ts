import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { LIMITS } from "../../src/base/limits.ts";
import type { ModelMessage } from "../../src/contracts/model.ts";
import { chunk } from "../support/provider.ts";
import { connect, failureOf } from "./client.ts";

Deno.test("a streamed reply is joined, with its usage, its cost and the model that really answered", async () => {
  await using client = await connect([{ text: "12345678", chunkSize: 3, model: "real/v2", usage: { cost: 0.01 } }]);
  assert.deepEqual(await client.ask({ model: "~alias" }), {
    text: "12345678",
    model: "real/v2",
    usage: { inputTokens: 3, outputTokens: 2, cost: 0.01 },
  });
});

Deno.test("a reply cut by the token limit is marked as truncated", async () => {
  await using client = await connect([{ text: "half", finish: "length", usage: null }]);
  assert.deepEqual(await client.ask(), { text: "half", truncated: true, model: "some/model" });
});

Deno.test("text that shares the finishing chunk is kept", async () => {
  await using client = await connect([{ raw: [chunk({ content: "a" }), chunk({ content: "b" }, "stop")] }]);
  assert.deepEqual(await client.ask(), { text: "ab" });
});

Deno.test("usage repeated in every chunk is not summed", async () => {
  const counted = (n: number, finish?: string) => ({
    ...chunk({ content: "x" }, finish),
    usage: { prompt_tokens: 7, completion_tokens: n },
  });
  await using client = await connect([{ raw: [counted(1), counted(2), counted(3, "stop"), { usage: null }] }]);
  assert.deepEqual((await client.ask()).usage, { inputTokens: 7, outputTokens: 3 });
});

Deno.test("a figure that is negative or no number is unknown, while a cost of zero is known", async () => {
  await using client = await connect([{ text: "a", usage: { prompt_tokens: "many", completion_tokens: -1, cost: 0 } }]);
  assert.deepEqual((await client.ask()).usage, { cost: 0 });
});

Deno.test("reasoning in any of its fields is shown once as progress and is no part of the reply", async () => {
  const raw = [
    chunk({ reasoning: "one", reasoning_details: [{ type: "reasoning.text", text: "one" }] }),
    chunk({ reasoning_details: [{ type: "reasoning.summary", summary: "two" }, { type: "reasoning.encrypted" }] }),
    chunk({ reasoning_content: "three", content: null }),
    chunk({ content: [{ type: "thinking", text: "four" }, { type: "text", text: "answer" }] }, "stop"),
  ];
  await using client = await connect([{ raw }]);
  const seen: string[] = [];
  const reply = await client.ask({ onText: (kind, text) => seen.push(`${kind} ${text}`) });
  assert.equal(reply.text, "answer");
  assert.deepEqual(seen, ["reasoning one", "reasoning two", "reasoning three", "reply answer"]);
});

Deno.test("think tags in the content reach the reply parser, which can tell them from a file's text", async () => {
  const text = '<think>mind the "</think>" tag</think>\n  answer\n';
  await using client = await connect([{ text, chunkSize: 4 }]);
  assert.equal((await client.ask()).text, text);
});

Deno.test("a character whose bytes arrive apart, in a stream with CRLF line ends, is whole", async () => {
  const bytes = new TextEncoder().encode(`data: ${JSON.stringify(chunk({ content: "é😀" }, "stop"))}\r\n\r\n`);
  const cut = bytes.indexOf(0xf0) + 2;
  const heard = Promise.withResolvers<void>();
  async function* raw() {
    // The reasoning shares a write with the first half, so to hear it is to have read that half.
    yield Buffer.concat([
      Buffer.from(`data: ${JSON.stringify(chunk({ reasoning: "hm" }))}\r\n\r\n`),
      bytes.slice(0, cut),
    ]);
    await heard.promise;
    yield bytes.slice(cut);
  }
  await using client = await connect([{ raw: raw() }]);
  assert.equal((await client.ask({ onText: () => heard.resolve() })).text, "é😀");
});

Deno.test("chunks of unexpected shapes are passed over", async () => {
  const odd = ["data: null\n\n", 7, [], { choices: null }, { choices: [null] }, chunk({ content: 5 })];
  await using client = await connect([{ raw: [...odd, chunk({ content: "ok" }, "stop")] }]);
  assert.deepEqual(await client.ask(), { text: "ok" });
});

Deno.test("a plain JSON completion is accepted in place of a stream", async () => {
  await using client = await connect([{ json: true, text: "four", finish: "length" }]);
  assert.deepEqual(await client.ask(), {
    text: "four",
    truncated: true,
    model: "some/model",
    usage: { inputTokens: 3, outputTokens: 1 },
  });
});

Deno.test("a finished reply is kept when the connection fails before the usage", async () => {
  const finished = chunk({ content: "paid for" }, "stop");
  await using client = await connect([{ raw: [finished, 'data: {"usa\n\n'] }, { raw: [finished], drop: "midway" }]);
  assert.deepEqual(await client.ask(), { text: "paid for" });
  assert.deepEqual(await client.ask(), { text: "paid for" });
});

Deno.test("a reply of more bytes than the limit is refused by name and not asked for again", async () => {
  const text = "é".repeat(LIMITS.replyBytes / 2 + 1);
  await using client = await connect([{ text, chunkSize: 1 << 20 }], { retries: 1 });
  assert.match(await failureOf(client.ask()), /over the limit of 16 MiB/);
  assert.equal(client.calls.length, 1);
});

Deno.test("an event that never ends is refused before it fills memory", async () => {
  const raw = ["data: ", ...Array(65).fill(new Uint8Array(1 << 20).fill(97))];
  await using client = await connect([{ raw, hang: "midway" }]);
  assert.match(await failureOf(client.ask()), /over the limit of 16 MiB/);
});

Deno.test("a prompt counts as cut only if the server read a believable count that is far too low", async () => {
  await using client = await connect([]);
  const asking = (content: string, read: number, images?: ModelMessage["images"]) => {
    client.provider.script = [{ text: "a", usage: { prompt_tokens: read } }];
    return client.ask({ messages: [{ role: "user", content, images }] });
  };
  await asking("word ".repeat(4000), 4096);
  await asking("word ".repeat(4000), 2700);
  await asking(`${" ".repeat(60)}x\n`.repeat(2000), 4096);
  await asking("word ".repeat(8000), 100);
  await asking("word", 1100, [{ path: "a.png", mediaType: "image/png", base64: "AbCd".repeat(50_000) }]);
  assert.match(await failureOf(asking("word ".repeat(8000), 4500)), /read 4500 tokens of about 10000/);
  assert.match(await failureOf(asking("word ".repeat(3000), 2050)), /read 2050 tokens of about 3750/);
});
