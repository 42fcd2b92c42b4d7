import assert from "node:assert/strict";
import { connect, failureOf, until } from "./client.ts";

/** The waits are the skipped ones of a fake clock. Each may be up to a quarter longer than was due. */
function assertWaits(waits: number[], due: number[]): void {
  assert.deepEqual(waits.map((wait, i) => wait >= due[i] && wait <= due[i] * 1.25 ? due[i] : wait), due);
}

Deno.test("with no retries a failed call is made once", async () => {
  await using client = await connect([{ status: 500 }, "ok"]);
  assert.match(await failureOf(client.ask()), /--retries/);
  assert.equal(client.calls.length, 1);
});

Deno.test("the wait doubles with each retry up to a ceiling, and each retry is announced", async () => {
  await using client = await connect([...Array(8).fill({ status: 503, text: "busy" }), "ok"], { retries: 8 });
  assert.equal((await client.ask()).text, "ok");
  assertWaits(client.waits, [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000]);
  assert.match(client.warnings()[1], /^warning: core\/001_a: .*\(503\): busy; retry 2 of 8 in 1 s$/);
});

Deno.test("Retry-After is obeyed as a date or as seconds, and ignored if it is neither", async () => {
  const script = ["Thu, 01 Jan 2026 00:00:20 GMT", "7", "0", "-1"]
    .map((value) => ({ status: 429, headers: { "retry-after": value } }));
  await using client = await connect([...script, "ok"], { retries: 4 });
  await client.ask();
  assertWaits(client.waits, [20_000, 7000, 4000]);
});

Deno.test("a pause of an hour is reported and not waited for", async () => {
  await using client = await connect([{ status: 429, headers: { "retry-after": "3600" } }], { retries: 2 });
  assert.match(await failureOf(client.ask()), /pause of 60 minutes/);
  assert.deepEqual(client.waits, []);
});

for (const [status, held] of [[429, true], [503, false]] as const) {
  Deno.test(`a ${status} ${held ? "holds" : "does not hold"} back the other calls while one waits`, async () => {
    const wakers: (() => void)[] = [];
    let now = 0;
    const clock = { now: () => now, sleep: () => new Promise<void>((wake) => wakers.push(wake)) };
    await using client = await connect([{ status }, "ok"], { retries: 1, clock });
    const first = client.ask();
    await until(() => wakers.length === 1);
    const second = client.ask();
    await until(() => wakers.length === 2 || client.calls.length === 2);
    assert.equal(client.calls.length, held ? 1 : 2);
    now = 1000;
    for (const wake of wakers) wake();
    assert.deepEqual((await Promise.all([first, second])).map((reply) => reply.text), ["ok", "ok"]);
  });
}

Deno.test("an abort ends the wait between tries with its own reason", async () => {
  const script = [{ status: 429, headers: { "retry-after": "200" } }];
  await using client = await connect(script, { retries: 1, clock: undefined });
  const controller = new AbortController();
  const call = client.ask({ signal: controller.signal });
  await until(() => client.warnings().length > 0);
  controller.abort("enough");
  await assert.rejects(call, (reason) => reason === "enough");
  assert.equal(client.calls.length, 1);
});
