import assert from "node:assert/strict";
import { VibecError } from "../../src/base/errors.ts";
import { describeEndpoint } from "../../src/config/endpoint.ts";

Deno.test("OpenRouter and OpenAI each have a dialect and a key variable of their own", () => {
  assert.deepEqual(describeEndpoint("https://OpenRouter.ai:443/api/v1/"), {
    url: "https://openrouter.ai/api/v1",
    host: "openrouter.ai",
    dialect: "openrouter",
    local: false,
    needsKey: true,
    keyVariable: "OPENROUTER_API_KEY",
    insecure: false,
  });
  const { dialect, keyVariable } = describeEndpoint("https://api.openai.com/v1");
  assert.deepEqual([dialect, keyVariable], ["openai", "OPENAI_API_KEY"]);
});

Deno.test("a provider's variable serves no look-alike host, other port or plain HTTP", () => {
  const urls = [
    "https://openrouter.ai.example/api/v1",
    "https://my.openrouter.ai/api/v1",
    "https://proxy.example/api.openai.com/v1",
    "https://api.openai.com:8443/v1",
    "http://api.openai.com/v1",
  ];
  for (const url of urls) assert.equal(describeEndpoint(url).keyVariable, undefined, url);
});

Deno.test("a server on this machine needs no key and is not insecure", () => {
  for (const host of ["localhost:11434", "127.0.0.1:8080", "127.1", "[::1]:1234", "0.0.0.0:8000"]) {
    const { local, needsKey, insecure } = describeEndpoint(`http://${host}/v1`);
    assert.deepEqual({ local, needsKey, insecure }, { local: true, needsKey: false, insecure: false }, host);
  }
});

Deno.test("plain HTTP to another machine is insecure, and an unknown host is not assumed to need a key", () => {
  for (const host of ["gpu.example:11434", "127.0.0.1.example", "localhost.example"]) {
    const { local, needsKey, insecure } = describeEndpoint(`http://${host}/v1`);
    assert.deepEqual({ local, needsKey, insecure }, { local: false, needsKey: false, insecure: true }, host);
  }
});

Deno.test("the full address of the call is taken for its base URL", () => {
  assert.equal(describeEndpoint("https://a.example/v1/chat/completions?v=2#top").url, "https://a.example/v1?v=2");
});

Deno.test("a URL that cannot be used is a usage error that does not repeat it", () => {
  for (const url of ["", "sk-secret", "secret:11434/v1", "ftp://a.example/secret", "https://me:secret@a.example"]) {
    assert.throws(
      () => describeEndpoint(url),
      (error) => error instanceof VibecError && error.exitCode === 2 && !/secret/.test(error.message + error.hint),
    );
  }
});
