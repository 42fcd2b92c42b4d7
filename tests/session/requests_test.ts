import assert from "node:assert/strict";
import { ONE_STAGE, script } from "../config/fixture.ts";
import { scribe } from "../support/model.ts";
import { GRANTS, makeProject, until } from "../support/project.ts";
import { startProvider } from "../support/provider.ts";

const NO_EXEMPTIONS = { NO_PROXY: undefined, no_proxy: undefined };

Deno.test("a local endpoint is called directly, whichever variable names a proxy", async () => {
  await using proxy = await startProvider(scribe);
  const cases = [["HTTP_PROXY", "127.0.0.1"], ["http_proxy", "localhost"], ["ALL_PROXY", "127.0.0.1"]];
  for (const [variable, host] of cases) {
    await using project = await makeProject(ONE_STAGE);
    const VIBEC_API_URL = project.provider.url.replace("127.0.0.1", host);
    const env = { ...NO_EXEMPTIONS, [variable]: `http://${proxy.host}`, VIBEC_API_URL };
    const deno = GRANTS.map((flag) => flag.startsWith("--allow-net") ? `${flag},localhost` : flag);
    await project.ok([], { env, deno });
    assert.deepEqual(project.provider.calls.map(({ path }) => path), ["/v1/chat/completions"], variable);
  }
  assert.equal(proxy.calls.length, 0);
});

Deno.test("with leave to use NO_PROXY alone, and in watch, a local endpoint is called directly too", async () => {
  await using proxy = await startProvider(scribe);
  const env = { ...NO_EXEMPTIONS, HTTP_PROXY: `http://${proxy.host}` };
  await using project = await makeProject(ONE_STAGE);
  const deno = GRANTS.map((flag) => flag === "--allow-env" ? `${flag}=VIBEC_*,NO_PROXY,no_proxy` : flag);
  assert.equal((await project.ok([], { env, deno })).calls, 1);
  await using watched = await makeProject(ONE_STAGE);
  watched.start(["watch"], { env });
  await until(() => watched.provider.calls.length + proxy.calls.length);
  assert.equal(proxy.calls.length, 0);
});

Deno.test("tests get NO_PROXY as the user set it", async () => {
  await using proxy = await startProvider(scribe);
  for (const NO_PROXY of [undefined, "intranet.test"]) {
    await using project = await makeProject({
      ...ONE_STAGE,
      "test.js": `Deno.writeTextFileSync("seen.txt", String(Deno.env.get("NO_PROXY")));`,
    });
    const env = { ...NO_EXEMPTIONS, NO_PROXY, HTTP_PROXY: `http://${proxy.host}` };
    assert.equal((await project.ok(["--test-cmd", script("test.js")], { env })).calls, 1);
    assert.equal(project.read("seen.txt"), String(NO_PROXY));
  }
});

Deno.test("apiBody from vibec.json is in the request", async () => {
  await using project = await makeProject({ ...ONE_STAGE, "vibec.json": { apiBody: { seed: 7, provider: { a: 1 } } } });
  await project.ok();
  const { seed, provider, stream } = project.provider.calls[0].body;
  assert.deepEqual([seed, provider, stream], [7, { a: 1 }, true]);
});
