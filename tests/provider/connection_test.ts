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

/** Puts the timers of this length, and no others, on a clock that moves only when it is told to. */
function holdTimers(length: number) {
  const real = { setTimeout, clearTimeout };
  const pending = new Set<{ due: number; run: () => void }>();
  let now = 0;
  Object.assign(globalThis, {
    setTimeout(run: () => void, ms: number) {
      if (ms !== length) return real.setTimeout(run, ms);
      const timer = { due: now + ms, run };
      pending.add(timer);
      return timer;
    },
    clearTimeout: (timer: never) => pending.delete(timer) || real.clearTimeout(timer),
  });
  return {
    justSet: () => pending.values().some(({ due }) => due === now + length),
    advance(ms: number) {
      now += ms;
      for (const timer of pending) if (timer.due <= now && pending.delete(timer)) timer.run();
    },
    [Symbol.dispose]: () => void Object.assign(globalThis, real),
  };
}

Deno.test("keep-alive comments carry a call past the timeout", async () => {
  const timeoutMs = 654_321;
  using clock = holdTimers(timeoutMs);
  async function* raw() {
    for (let sent = 0; sent < 5; sent++) {
      clock.advance(timeoutMs - 1);
      yield ": PROCESSING\n\n";
      await until(clock.justSet);
    }
    yield chunk({ content: "ok" }, "stop");
  }
  await using client = await connect([{ raw: raw() }], { timeoutMs });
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
  let heard = 0;
  async function* inStep(content: string) {
    for (let round = 1; round <= 3; round++) {
      yield chunk({ content });
      await until(() => heard >= 3 * round);
    }
    yield chunk({}, "stop");
  }
  client.provider.script = ({ text }) => ({ raw: inStep(text) });
  const calls = ["a", "b", "c"].map((content) =>
    client.ask({ messages: [{ role: "user", content }], onText: () => heard++ })
  );
  assert.deepEqual((await Promise.all(calls)).map((reply) => reply.text), ["aaa", "bbb", "ccc"]);
  assert.equal(client.provider.maxConcurrent, 3);
});
