import assert from "node:assert/strict";
import { startProvider } from "../support/provider.ts";

/** All that the program prints. */
async function askOnce(flags: string[], args: string[], env: Record<string, string> = {}): Promise<string> {
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...flags, import.meta.resolve("./ask_once.ts"), ...args],
    env,
  }).output();
  return [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("").trim();
}

Deno.test("net permission for the provider's host is all that a call needs", async () => {
  await using provider = await startProvider(["ok"]);
  assert.equal(await askOnce([`--allow-net=${provider.host}`], [provider.url, "key"]), "ok");
});

Deno.test("without net permission, Deno's own error comes through", async () => {
  await using provider = await startProvider(["ok"]);
  assert.equal(await askOnce([], [provider.url]), "NotCapable");
});

Deno.test("the variables that the OpenAI package reads change nothing that is sent or printed", async () => {
  await using provider = await startProvider(["ok"]);
  const flags = [`--allow-net=${provider.host}`, "--allow-env"];
  const env = {
    OPENAI_API_KEY: "ambient",
    OPENAI_ADMIN_KEY: "ambient",
    OPENAI_ORG_ID: "ambient",
    OPENAI_PROJECT_ID: "ambient",
    OPENAI_CUSTOM_HEADERS: "Authorization: Bearer ambient\nX-Extra: ambient",
    OPENAI_BASE_URL: `${provider.url}/ambient`,
    OPENAI_LOG: "debug",
  };
  assert.equal(await askOnce(flags, [provider.url], env), "ok");
  assert.equal(await askOnce(flags, [provider.url, "chosen"], env), "ok");
  assert.deepEqual(provider.calls.map((call) => call.headers.authorization), [undefined, "Bearer chosen"]);
  assert.doesNotMatch(JSON.stringify(provider.calls), /ambient|stainless/i);
});
