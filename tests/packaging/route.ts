import assert from "node:assert/strict";
import { join } from "node:path";
import { VERSION } from "../../src/base/version.ts";
import { prompt, scribe } from "../support/model.ts";
import { denoCommand, filesIn, makeProject, REPO, until } from "../support/project.ts";
import { outcome } from "./machine.ts";

/** Files of the user's own that would break vibec if Deno applied them to it. */
const FOREIGN = {
  "package.json": { name: "mine", type: "commonjs", dependencies: { openai: "1.0.0" } },
  "deno.json": { lock: false, imports: { "npm:openai@7.74.1": "./absent.js" } },
};

/** The comment, the front matter and the call each need one of the packages that vibec loads on first use. */
const PROJECT = {
  "vibec.json": `// A comment.\n${JSON.stringify({ testCmd: denoCommand("run --no-config -RW check.mjs") })}`,
  "check.mjs": 'Deno.copyFileSync("output/current/a.txt", "tested.txt");',
  "notes.txt": "notes",
  ".env": "SECRET=1",
  "stacks/core/001_first.md": `---\nmaxTokens: 321\n---\n${prompt({ say: "prompt", output: "a.txt" })}`,
  "stacks/core/plugins/a.js": 'module.exports = async () => "say: " + require("fs").readFileSync("notes.txt");',
  "stacks/core/plugins/b.ts": "export default ({ stack }: { stack: string }): string => `say: ${stack}`;",
  "stacks/core/plugins/c.js": 'export default () => Deno.readTextFile(".env").catch((error) => `say: ${error.name}`);',
};

/** What every route must do: build, far from the checkout, a project with a test command and dynamic plugins. */
export async function assertBuilds(machine, command, env = {}) {
  await using project = await makeProject({ ...FOREIGN, ...PROJECT });
  const options = { cwd: project.root, env: { ...env, VIBEC_API_URL: project.provider.url } };
  const before = project.files(".");

  const { stderr } = await machine.ok([...command, "--plugin-timeout=60000"], options);
  const expected = "prompt\nnotes\ncore\nNotCapable\n";
  assert.deepEqual(project.files(), { "a.txt": expected }, stderr);
  assert.equal(project.read("tested.txt"), expected);
  assert.deepEqual(project.provider.calls.map(({ body }) => body.max_tokens), [321]);
  const own = Object.entries(project.files(".")).filter(([path]) => !/^(output\/|\.vibec\/|tested)/.test(path));
  assert.deepEqual(Object.fromEntries(own), before);
}

/** What reads vibec's own files: the version, and the example. */
export async function assertCarriesItsFiles(machine, command, env = {}) {
  await using project = await makeProject();
  const options = { cwd: project.root, env: { ...env, VIBEC_API_URL: project.provider.url } };
  assert.equal((await machine.ok([...command, "--version"], options)).stdout, `vibec v${VERSION}\n`);
  await machine.ok([...command, "init", "--example", "pong"], options);
  assert.ok(project.exists("vibec.json"));
  assert.deepEqual(project.files("stacks"), filesIn(join(REPO, "examples/pong/stacks")));
}

/** A signal to the process that the user started, and to no other, must end a call that is under way. */
export async function assertEndsOn(signal, machine, command, env = {}) {
  await using project = await makeProject({ ...FOREIGN, "stacks/core/001_first.md": prompt({ output: "a.txt" }) });
  project.provider.script = [{ hang: true }];
  const child = machine.start(command, { cwd: project.root, env: { ...env, VIBEC_API_URL: project.provider.url } });
  const ended = outcome(child);
  let early;
  ended.then((result) => early = result);
  const call = await until(() => project.provider.calls[0] ?? (early && assert.fail(early.stderr)));
  child.kill(signal);
  await until(() => call.aborted);
  const { code, stderr } = await ended;
  assert.equal(code, signal === "SIGKILL" ? 137 : 130);
  if (signal !== "SIGKILL") assert.match(stderr, /interrupted/);
}

/** `command` starts vibec under nohup. A hang-up of its whole process group, in a call and in the tests, ends nothing. */
export async function assertOutlivesHangUp(machine, command, env = {}) {
  await using project = await makeProject({
    ...FOREIGN,
    "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt" }),
    "vibec.json": { testCmd: 'kill -s HUP -- $$ "-$(cat group)" && sleep 0.3' },
  });
  project.provider.script = async (call) => {
    Deno.kill(-Number(project.read("group")), "SIGHUP");
    await new Promise((resolve) => setTimeout(resolve, 300));
    return scribe(call);
  };
  const options = { cwd: project.root, env: { ...env, VIBEC_API_URL: project.provider.url }, detached: true };
  const child = machine.start(command, options);
  project.write({ group: String(child.pid) });
  const { code, stdout, stderr } = await outcome(child);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /tests passed/);
  assert.deepEqual([project.files(), project.provider.calls.length], [{ "a.txt": "one\n" }, 1]);
}
