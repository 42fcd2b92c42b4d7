import assert from "node:assert/strict";
import { join } from "node:path";
import { build, VibecError } from "../mod.ts";
import { prompt, scribe } from "./support/model.ts";
import { makeProject, REPO } from "./support/project.ts";

const STAGES = {
  // Without one, the vibec.json of this process's current folder would apply.
  "vibec.json": {},
  "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt" }),
  "stacks/core/002_second.md": prompt({ say: "two", context: "a.txt", output: "b.txt" }),
};

const model = ({ messages }) => Promise.resolve({ text: scribe({ text: messages.map((m) => m.content).join("\n") }) });

function failure(exitCode, pattern) {
  return (error) => {
    assert.ok(error instanceof VibecError, error.stack);
    assert.match(`${error.message}\n${error.hint}`, pattern);
    assert.equal(error.exitCode, exitCode);
    return true;
  };
}

Deno.test("build() does what the command does, with the caller's model, and reports events", async () => {
  await using project = await makeProject({ ...STAGES, "vibec.json": { output: "ignored", end: 1 } });
  const events = [];
  const result = await build({
    workdir: project.root,
    output: "output",
    end: 2,
    model,
    onEvent: (e) => events.push(e),
  });
  assert.deepEqual(project.files(), { "a.txt": "one\n", "b.txt": "one\ntwo\n" });
  assert.deepEqual([result.calls, result.stages.map(({ outcome }) => outcome)], [2, ["built", "built"]]);
  assert.deepEqual(
    events.filter(({ stage }) => stage === "core/001_first").map(({ type }) => type).filter((t) =>
      t !== "stage-progress"
    ),
    ["stage-start", "call-done", "stage-done"],
  );
  assert.deepEqual([events[0].type, events.at(-1)], ["build-start", { type: "build-done", ...result }]);
  await project.ok(["check", "--output=output", "--end=2"]);
});

Deno.test("without a model, build() asks the provider that its options name", async () => {
  await using project = await makeProject(STAGES);
  await build({ workdir: project.root, apiUrl: project.provider.url, apiKey: "the-key", end: 1 });
  assert.deepEqual(project.provider.calls.map(({ headers }) => headers.authorization), ["Bearer the-key"]);
});

Deno.test("an abort rejects with 130 even if the model ignores it, and the next build goes on from there", async () => {
  await using project = await makeProject(STAGES);
  const controller = new AbortController();
  const options = { workdir: project.root, signal: controller.signal };
  const stuck = (request) => request.stage.endsWith("first") ? model(request) : new Promise(() => controller.abort());
  await assert.rejects(build({ ...options, model: stuck }), failure(130, /interrupted/));
  await assert.rejects(build({ ...options, model }), failure(130, /interrupted/));
  assert.equal((await build({ workdir: project.root, model })).calls, 1);
});

Deno.test("a misspelt option or a bad value is refused before any call", async () => {
  await using project = await makeProject(STAGES);
  const options = { workdir: project.root, model };
  await assert.rejects(build({ ...options, dryrun: true }), failure(2, /unknown option "dryrun"\nDid you mean dryRun/));
  await assert.rejects(build({ ...options, iterations: 0 }), failure(2, /iterations must be a whole number/));
  await assert.rejects(build({ ...options, workdir: 7 }), failure(2, /workdir must be text/));
  assert.equal(project.exists("output"), false);
});

Deno.test("a model that throws or returns no reply fails the build, and the error holds no key", async () => {
  await using project = await makeProject(STAGES);
  const apiKey = "sk-0123456789abcdef";
  const run = (model) => build({ workdir: project.root, apiKey, model });
  await assert.rejects(run(() => "text"), failure(1, /001_first: the model failed: it must return an object/));
  const error = await run(() => Promise.reject(new RangeError(`bad ${apiKey}`))).catch((error) => error);
  failure(1, /the model failed: bad \[withheld\]/)(error);
  assert.ok(error.cause instanceof RangeError);
  assert.equal(Deno.inspect(error).includes(apiKey), false);
});

Deno.test("a cost that is no amount cannot slip past maxCost, and a reply's other fields are not stored", async () => {
  await using project = await makeProject(STAGES);
  const odd = async (request) => ({ ...await model(request), usage: { cost: NaN }, raw: { id: 1n } });
  await assert.rejects(build({ workdir: project.root, maxCost: 1, model: odd }), failure(1, /is unknown/));
  assert.deepEqual(project.files(), { "a.txt": "one\n" });
});

Deno.test("in a program, build() prints nothing, keeps the program's permissions and lets it end", async () => {
  await using project = await makeProject({
    ...STAGES,
    "stacks/core/plugins/say.js": 'export default () => "say: plugin";',
    "program.js": `import { build } from ${JSON.stringify(import.meta.resolve("../mod.ts"))};
      await build({ testCmd: "exit 0" });
      await build({ dryRun: true });
      console.log(["write", "run", "env", "sys"].map((name) => Deno.permissions.querySync({ name }).state).join());`,
  });
  const deno = ["-R", "-W", "-E", "-S", "--allow-run", "--allow-net=127.0.0.1"];
  const { stdout, stderr, calls } = await project.ok([], { deno, entry: project.path("program.js") });
  assert.deepEqual([stdout, stderr, calls], ["granted,granted,granted,granted\n", "", 2]);
});

Deno.test("run as a program, mod.ts is the command", async () => {
  await using project = await makeProject(STAGES);
  await project.fails(1, /does not match the prompts/, ["check"], { entry: join(REPO, "mod.ts") });
});
