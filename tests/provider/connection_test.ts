import assert from "node:assert/strict";
import { chunk } from "../support/provider.ts";
import { connect, failureOf, until } from "./client.ts";

for (const [hang, when] of [[true, "before the response"], ["midway", "within the reply"]] as const) {
  Deno.test(`silence ${when} ends the call, names --api-timeout and is retried`, async () => {
    await using client = await connect([{ text: "half", hang }], { timeoutMs: 80, retries: 1 });
    assert.match(await failureOf(client.ask()), /sent nothing for 80 ms\n.*--api-timeout/);
    assert.equal(client.warnings().length, 1);
  });

  Deno.test(`an abort ${when} rejects with its reason and hangs up`, async () => {
    await using client = await connect([{ text: "half", hang }], { retries: 1 });
    const controller = new AbortController();
    const reason = new Error("interrupted");
    let seen = "";
    const call = client.ask({ signal: controller.signal, onText: (_, text) => seen += text });
    await until(() => hang === true ? client.calls.length : seen);
    controller.abort(reason);
    await assert.rejects(call, (error) => error === reason);
    await until(() => client.calls[0].aborted);
    assert.equal(client.calls.length, 1);
  });
}

Deno.test("keep-alive comments carry a call past the timeout", async () => {
  const raw = [...Array(40).fill(": PROCESSING\n\n"), chunk({ content: "ok" }, "stop")];
  await using client = await connect([{ raw, chunkDelayMs: 20 }], { timeoutMs: 600 });
  assert.equal((await client.ask()).text, "ok");
});

Deno.test("a timeout too long for a timer does not fire at once", async () => {
  await using client = await connect([{ text: "ok", delayMs: 20 }], { timeoutMs: 2 ** 40 });
  assert.equal((await client.ask()).text, "ok");
});

Deno.test("a request that is already aborted is not sent", async () => {
  await using client = await connect(["ok"]);
  await assert.rejects(client.ask({ signal: AbortSignal.abort("early") }), (reason) => reason === "early");
  assert.equal(client.calls.length, 0);
});

Deno.test("an error thrown by the progress callback comes through as it is, and hangs up", async () => {
  await using client = await connect([{ text: "half", hang: "midway" }], { retries: 1 });
  const bug = new TypeError("in the caller");
  const onText = () => {
    throw bug;
  };
  await assert.rejects(client.ask({ onText }), (error) => error === bug);
  await until(() => client.calls[0].aborted);
});

Deno.test("calls run side by side and each gets its own reply", async () => {
  await using client = await connect([]);
  client.provider.script = async ({ text }) => {
    await until(() => client.calls.length === 3);
    return { text: text.repeat(3), chunkSize: 1, chunkDelayMs: 1 };
  };
  const calls = ["a", "b", "c"].map((content) => client.ask({ messages: [{ role: "user", content }] }));
  assert.deepEqual((await Promise.all(calls)).map((reply) => reply.text), ["aaa", "bbb", "ccc"]);
  assert.equal(client.provider.maxConcurrent, 3);
});
