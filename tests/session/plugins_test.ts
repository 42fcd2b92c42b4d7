import assert from "node:assert/strict";
import { join } from "node:path";
import { ONE_STAGE, script } from "../config/fixture.ts";
import { prompt, reply } from "../support/model.ts";
import { makeProject, REPO } from "../support/project.ts";

const PLUGINS = "stacks/core/plugins";

Deno.test("a plugin gets its argument, and on the next attempt the failed tests' result", async () => {
  const config = { testCmd: script("test.js"), pluginParams: { depth: 2 } };
  await using project = await makeProject({
    ...ONE_STAGE,
    "vibec.json": { ...config, apiKey: "key" },
    "test.js": 'if (Deno.readTextFileSync("output/current/a.txt") === "bad\\n") { console.log("no"); Deno.exit(3); }',
    [`${PLUGINS}/echo.js`]: "module.exports = async ({ workingDir, ...rest }) => `got ${JSON.stringify(rest)}`;",
  }, [reply({ "a.txt": "bad\n" }), reply({ "a.txt": "good\n" })]);
  const [first, second] = (await project.ok()).requests.map((text) => JSON.parse(/^got (.*)/m.exec(text)[1]));
  assert.deepEqual(first, {
    config,
    stack: "core",
    promptNumber: 1,
    promptContent: "say: one\n## Output: a.txt",
    testCmd: config.testCmd,
    testResult: null,
  });
  assert.deepEqual(second.testResult, { errorCode: 3, stdout: "no\n", stderr: "" });
  assert.equal((await project.ok()).calls, 0);
});

Deno.test("a plugin that lists workingDir leaves a build fresh, and status names one whose text changes", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "stacks/core/002_second.md": prompt({ output: "b.txt" }),
    [`${PLUGINS}/list.ts`]: `import { readdirSync } from "node:fs";
      export default ({ workingDir }: { workingDir: string }) => "say: [" + readdirSync(workingDir) + "]";`,
    [`${PLUGINS}/dump.js`]: Deno.readTextFileSync(join(REPO, "examples/plugins/dump_files.js")),
    "vibec.json": { pluginParams: { dump_files: { files: ["notes.txt"] } } },
    "notes.txt": "first note\n",
  });
  assert.match((await project.ok()).requests[0], /first note/);
  assert.deepEqual(project.files(), { "a.txt": "one\n[]\n", "b.txt": "[a.txt]\n" });
  await project.ok(["check"]);
  project.write({ "notes.txt": "second note\n" });
  assert.match((await project.ok(["status"])).stdout, /001_first +stale +plugin dump.js changed/);
});

Deno.test("broken plugins are named and skipped, the next runs, and a fresh stage stays fresh", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    [`${PLUGINS}/a_throws.js`]: 'export default () => { throw new Error("broken"); };',
    [`${PLUGINS}/b_writes.js`]: 'export default () => Deno.writeTextFileSync("log.txt", "");',
    [`${PLUGINS}/c_works.js`]: 'export default () => { console.log("noise"); return "say: works"; };',
  });
  const { stdout, stderr } = await project.ok();
  assert.match(stderr, /warning: plugin a_throws.js is skipped: it threw .*broken/);
  assert.match(stderr, /warning: plugin b_writes.js is skipped: it was denied write[^]*"write": ?\["log.txt"\]/);
  assert.doesNotMatch(stdout + stderr, /noise/);
  assert.deepEqual([project.files(), project.exists("log.txt")], [{ "a.txt": "one\nworks\n" }, false]);

  project.remove(`${PLUGINS}/a_throws.js`);
  project.write({ "vibec.json": { pluginPermissions: { "b_writes.js": { write: ["log.txt"] } } } });
  await project.ok();
  assert.equal(project.exists("log.txt"), true);

  project.remove(`${PLUGINS}/b_writes.js`);
  project.write({ [`${PLUGINS}/c_works.js`]: "export default () => { while (true); };" });
  const looping = await project.ok(["--plugin-timeout=200"]);
  assert.match(looping.stderr, /plugin c_works.js is skipped: it timed out/);
  assert.equal(project.provider.calls.length, 1);
});

Deno.test("a vibec.json that holds the key is not in workingDir, even as part of the base layer", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "vibec.json": { apiKey: "sk-0123456789abcdef", base: ["*.json"] },
    "package.json": {},
    [`${PLUGINS}/list.js`]: 'module.exports = ({ workingDir }) => "say: " + require("fs").readdirSync(workingDir);',
  });
  await project.ok();
  assert.equal(project.files()["a.txt"], "one\npackage.json\n");
});

Deno.test("plugins that walk the project, list the output or give relative paths leave a build fresh", async () => {
  const plugin = (text: string) =>
    `const fs = require("fs"), path = require("path"); module.exports = ({ workingDir }) => "seen " + ${text};`;
  await using project = await makeProject({
    ...ONE_STAGE,
    "stacks/core/002_second.md": prompt({ output: "b.txt" }),
    "vibec.json": { output: "build/out", cacheDir: "tmp/replies" },
    [`${PLUGINS}/current.js`]: plugin('`[${fs.readdirSync("build/out/current")}]`'),
    [`${PLUGINS}/relative.js`]: plugin("path.relative(process.cwd(), workingDir)"),
    [`${PLUGINS}/walk.js`]: plugin('fs.readdirSync(".", { recursive: true })'),
  });
  const { requests, stderr } = await project.ok();
  assert.doesNotMatch(stderr, /skipped/);
  assert.deepEqual(requests.map((text) => /^seen (\[.*)/m.exec(text)[1]), ["[]", "[a.txt]"]);
  assert.equal((await project.ok()).calls, 0);
});
