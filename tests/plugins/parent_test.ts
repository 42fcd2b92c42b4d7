import assert from "node:assert/strict";
import { join } from "node:path";
import {
  pidIn,
  POSIX,
  scriptResult,
  SECRET,
  sourceUrl,
  startScript,
  tempFolder,
  untilEnded,
  WITHHELD,
} from "../support/processes.ts";
import { CONTEXT, returning } from "./project.ts";

/** Runs `plugin` as vibec would, with the project and the temporary folder side by side. */
function setUp(plugin: string, grants: object, runnerUrl = sourceUrl("plugins/runner.ts")) {
  const folder = tempFolder({ "project/plugins/a.js": plugin, "tmp/keep": "" });
  const [cwd, tmp] = [join(folder.path, "project"), join(folder.path, "tmp")];
  const options = {
    root: cwd,
    timeoutMs: 600_000,
    permissions: { "a.js": grants },
    hiddenFiles: [],
    withheld: WITHHELD,
  };
  const source = `import { createPluginRunner } from ${runnerUrl};
    const runner = createPluginRunner({ ...${JSON.stringify(options)}, notify() {} });
    const call = { plugin: "plugins/a.js", context: ${JSON.stringify(CONTEXT)}, tree: new Map() };
    const outcome = await runner.run({ ...call, signal: new AbortController().signal }).catch((error) => error.name);
    await runner.close();
    console.log(JSON.stringify(outcome));`;
  const flags = [`--allow-read=${cwd},${tmp}`, `--allow-write=${tmp}`, `--allow-run=${Deno.execPath()}`];
  return { ...folder, source, cwd, flags, env: { TMPDIR: tmp } };
}

Deno.test(
  "plugins need only the project, the temporary folder and Deno, and each lack is passed on",
  POSIX,
  async () => {
    using vibec = setUp(returning('"ran"'), {});
    assert.deepEqual(await scriptResult(vibec.source, vibec), { ok: true, text: "ran" });
    for (const lacking of vibec.flags) {
      const flags = vibec.flags.filter((flag) => flag !== lacking);
      assert.equal(await scriptResult(vibec.source, { ...vibec, flags }), "NotCapable", lacking);
    }
  },
);

Deno.test("a plugin gets the variables granted to it, but never the key under any name", POSIX, async () => {
  const env = { TEAM: "blue", OTHER: "red", VIBEC_API_KEY: "another", COPY: `Bearer ${SECRET}` };
  using vibec = setUp(returning('[process.env, Deno.env.get("TEAM")]'), { env: ["TEAM", "VIBEC_API_KEY", "COPY"] });
  const flags = [...vibec.flags, "--allow-env=TEAM,VIBEC_API_KEY,COPY"];
  const { text } = await scriptResult(vibec.source, { cwd: vibec.cwd, flags, env: { ...vibec.env, ...env } });
  assert.deepEqual(JSON.parse(text), [{ TEAM: "blue" }, "blue"]);
});

Deno.test("a busy host does not outlive a vibec that is killed", POSIX, async () => {
  using vibec = setUp('require("fs").writeFileSync("pid", String(process.pid)); while (true);', { write: ["pid"] });
  const child = startScript(vibec.source, vibec);
  const host = await pidIn(join(vibec.cwd, "pid"));
  child.kill("SIGKILL");
  await child.output();
  await untilEnded(host);
});

Deno.test("plugins run when vibec itself was loaded over HTTP", POSIX, async () => {
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const file = new URL(`../../src${new URL(request.url).pathname}`, import.meta.url);
    return new Response(Deno.readTextFileSync(file), { headers: { "content-type": "application/typescript" } });
  });
  const origin = `127.0.0.1:${server.addr.port}`;
  using vibec = setUp('export default () => "ran";', {}, `"http://${origin}/plugins/runner.ts"`);
  const flags = [...vibec.flags, `--allow-import=${origin}`];
  const env = { ...vibec.env, DENO_DIR: join(vibec.path, "deno"), NO_PROXY: "127.0.0.1" };
  assert.deepEqual(await scriptResult(vibec.source, { cwd: vibec.cwd, flags, env }), { ok: true, text: "ran" });
});
