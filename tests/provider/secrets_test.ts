import assert from "node:assert/strict";
import { VibecError } from "../../src/base/errors.ts";
import { describeEndpoint } from "../../src/config/endpoint.ts";
import { createHttpModel, type HttpModelOptions } from "../../src/provider/http.ts";
import { type Answer, chunk, startProvider } from "../support/provider.ts";
import { connect, failureOf, KEY } from "./client.ts";

Deno.test("a key that the server echoes reaches no error and no log", async () => {
  const echoes: Answer[] = [
    { status: 401, text: `Incorrect key: ${KEY}` },
    { status: 500, body: { echo: `Bearer ${KEY}` } },
    { status: 500, text: `${KEY.slice(0, 5)}\x1b[0m${KEY.slice(5)}` },
    { status: 500, text: "x".repeat(390) + KEY },
    { status: 307, headers: { location: `/login?key=${KEY}` } },
    { body: "", headers: { "content-type": `text/${KEY}` } },
    { raw: [{ error: { message: KEY } }] },
    { raw: [chunk({ refusal: KEY }, "stop")] },
    { finish: KEY },
  ];
  for (const echo of echoes) {
    await using client = await connect([echo], { retries: 1 });
    const shown = Deno.inspect(await client.ask().catch((error) => error)) + client.logs.join();
    assert.match(shown, /\[hidden\]/);
    assert.doesNotMatch(shown, /sk-test/);
  }
});

Deno.test("a key echoed as the model's name is hidden", async () => {
  await using client = await connect([{ text: "ok", model: KEY }]);
  assert.equal((await client.ask()).model, "[hidden]");
});

Deno.test("credentials in headers and in the URL are hidden too, and a short key spoils no word", async () => {
  await using client = await connect([{ status: 400, text: "x expired: gateway-secret a%2Bb-in-the-url my-title" }], {
    key: "x",
    headers: { "X-Gateway-Auth": "Bearer gateway-secret", "X-Title": "my-title" },
    url: (served) => `${served}?key=a%2Bb-in-the-url`,
  });
  assert.match(await failureOf(client.ask()), /: \[hidden\] expired: \[hidden\] \[hidden\] my-title\n/);
});

Deno.test("a redirect is reported, and its target gets nothing", async () => {
  await using other = await startProvider(["from elsewhere"]);
  for (const status of [302, 307]) {
    await using client = await connect([{ status, headers: { location: other.url } }]);
    assert.ok((await failureOf(client.ask())).includes(`redirected the request to ${other.url}`));
  }
  assert.equal(other.calls.length, 0);
});

Deno.test("a key or header that HTTP cannot carry is a usage error that does not repeat it", () => {
  const endpoint = describeEndpoint("http://127.0.0.1/v1");
  const options = { endpoint, keySource: "--api-key", headers: {}, timeoutMs: 1, retries: 0, notify() {} };
  const faults: Partial<HttpModelOptions>[] = [
    { key: "secret\nmore" },
    { key: "“secret”" },
    { headers: { a: "secret\0" } },
    { headers: { "Authorization: secret": "" } },
  ];
  for (const fault of faults) {
    assert.throws(
      () => createHttpModel({ ...options, ...fault }),
      (error) => error instanceof VibecError && error.exitCode === 2 && !/secret/.test(error.message + error.hint),
    );
  }
});
