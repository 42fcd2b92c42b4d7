import assert from "node:assert/strict";
import { prompt, scribe } from "../support/model.ts";
import { denoCommand, makeProject, until } from "../support/project.ts";
import { assertNothingNoticed, startWatch } from "../support/watch.ts";

const [A, B] = ["stacks/core/001_a.md", "stacks/core/002_b.md"];
const a = (say, context) => ({ [A]: prompt({ say, context, output: "a.txt" }) });
const b = (say, context) => ({ [B]: prompt({ say, context, output: "b.txt" }) });

Deno.test("each kind of input starts one build when it is saved, and nothing else does", async () => {
  await using project = await makeProject(a("one", "notes/, late.txt"));
  const watch = startWatch(project, ["--force", "--revise=stages"]);
  await watch.rested(1);
  await watch.after(() => {
    project.write({ "stacks/core/.001_a.md.tmp": a("two", "notes/, late.txt")[A] });
    project.rename("stacks/core/.001_a.md.tmp", A);
  });
  await watch.after({ "notes/deep/n.txt": "note\n", "late.txt": "late\n" });
  await watch.after({ "stacks/core/plugins/p.md": "say: plugin" });
  await watch.after(b("new"));
  assert.deepEqual(project.files(), { "a.txt": "note\nlate\ntwo\nplugin\n", "b.txt": "new\nplugin\n" });
  await watch.after({ "vibec.json": { output: "elsewhere" } });
  assert.deepEqual(project.files("elsewhere/current"), project.files());

  project.write({ ...b("new"), "unrelated.txt": "", "notes/.n.txt.swp": "\0", [`${A}~`]: "" });
  await assertNothingNoticed(watch);
  assert.deepEqual([watch.builds(), project.provider.calls.length], [6, 5]);
  if (Deno.build.os === "windows") return;
  watch.kill("SIGINT");
  assert.equal((await watch.done).code, 130);
});

Deno.test("a broken prompt or configuration is reported, and mending it builds", async () => {
  await using project = await makeProject({ [A]: "No output." });
  const watch = startWatch(project);
  await watch.rested(1);
  assert.match(watch.stderr, /declares no output/);
  assert.match(await watch.after({ ...a("one"), "vibec.json": '{ "jobs": ' }), /malformed at line 1/);
  assert.match(await watch.after({ "vibec.json": { jobs: 0 } }), /jobs in vibec\.json must be/);
  assert.equal(project.provider.calls.length, 0);
  await watch.after({ "vibec.json": {} });
  assert.equal(project.read("output/current/a.txt"), "one\n");
});

Deno.test("a failed stage is asked for again only when something that bears on it changes", async () => {
  await using project = await makeProject({
    ...a("one"),
    ...b("two", "a.txt"),
    "check.js": "Deno.exit(1);",
    "vibec.json": { testCmd: denoCommand("run check.js"), iterations: 1, jobs: 1 },
  });
  const watch = startWatch(project);
  await watch.rested(1);
  assert.match(await watch.after(b("zwei", "a.txt")), /core\/001_a failed and its inputs are the same/);
  assert.equal(project.provider.calls.length, 1);
  await watch.after({ "check.js": "" });
  assert.equal(project.read("output/current/b.txt"), "one\nzwei\n");
});

Deno.test("a failed stage that another command has since built no longer holds up the rest", async () => {
  const script = (call, index) => index === 0 ? "No files." : scribe(call);
  await using project = await makeProject({ ...a("one"), "vibec.json": { iterations: 1 } }, script);
  const watch = startWatch(project);
  await watch.rested(1);
  await project.ok();
  await watch.after(b("two"));
  assert.equal(project.read("output/current/b.txt"), "two\n");
});

Deno.test("a save cancels the call that it made useless, and no other", async () => {
  const gate = Promise.withResolvers();
  await using project = await makeProject({ ...a("old", "n.txt"), ...b("kept"), "n.txt": "1\n" }, async (call) => {
    await gate.promise;
    return scribe(call);
  });
  const watch = startWatch(project);
  const { calls } = project.provider;
  await until(() => calls.length === 2);
  project.write({ [A]: "Half typed." });
  await until(() => watch.stderr.includes("001_a.md changed"));
  assert.doesNotMatch(watch.stderr, /cancelled/);
  project.write({ ...a("old", "n.txt"), "n.txt": "2\n" });
  await until(() => calls.find(({ text }) => text.includes("say: old")).aborted);
  gate.resolve();
  await watch.rested(1);
  assert.deepEqual(project.files(), { "a.txt": "2\nold\n", "b.txt": "kept\n" });
  assert.deepEqual([calls.length, calls.filter(({ aborted }) => aborted).length], [3, 1]);
  assert.doesNotMatch(watch.stderr, /error/);
});

Deno.test("--max-cost covers all the builds of a watch", async () => {
  await using project = await makeProject(a("one"), (call) => ({ text: scribe(call), usage: { cost: 0.6 } }));
  const watch = startWatch(project, ["--max-cost", "1"]);
  await watch.rested(1);
  await watch.after(a("two"));
  assert.match(await watch.after(a("three")), /stopped at --max-cost 1: \$1\.20 is spent/);
  assert.equal(project.provider.calls.length, 2);
});

Deno.test("tests that write a context file do not keep the build going", async () => {
  await using project = await makeProject({
    ...a("one", "logs/"),
    "logs/first.txt": "",
    "check.js": 'Deno.writeTextFileSync(`logs/${crypto.randomUUID()}.txt`, "ran\\n");',
    "vibec.json": { testCmd: denoCommand("run -W check.js") },
  });
  const watch = startWatch(project);
  await until(() => /the tests seem to write logs\/[^]*watching for changes/.test(watch.stderr));
  await assertNothingNoticed(watch);
  assert.equal(watch.builds(), 2);
});

Deno.test("a save that is made while another vibec builds is built afterwards", async () => {
  await using project = await makeProject(a("one"));
  const watch = startWatch(project);
  await watch.rested(1);
  {
    using lock = Deno.openSync(project.path(".vibec/outputs/output/lock"), { write: true });
    lock.lockSync(true);
    project.write(a("two"));
    await until(() => watch.stderr.includes("waiting for another vibec"));
  }
  await watch.rested(2);
  assert.equal(project.read("output/current/a.txt"), "two\n");
});

Deno.test("a build that a hand edit stopped goes on once the edit is undone", async () => {
  await using project = await makeProject(a("one"));
  const watch = startWatch(project);
  await watch.rested(1);
  assert.match(await watch.after({ "output/current/a.txt": "mine\n", ...a("two") }), /would replace a hand edit/);
  await watch.after({ "output/current/a.txt": "one\n" });
  assert.equal(project.files()["a.txt"], "two\n");
});

Deno.test("Ctrl-C during a call ends the watch", { ignore: Deno.build.os === "windows" }, async () => {
  await using project = await makeProject(a("one"), [{ hang: true }]);
  const watch = startWatch(project);
  await until(() => project.provider.calls.length === 1);
  watch.kill("SIGINT");
  assert.equal((await watch.done).code, 130);
  assert.doesNotMatch(watch.stderr, /watching for changes/);
});

const PLUGIN = "stacks/core/plugins/p.js";

Deno.test("what a plugin reads, lists, globs, imports or misses starts a build, and nothing else does", async () => {
  await using project = await makeProject({
    ...a("one"),
    "notes.txt": "first",
    "lib/word.js": 'module.exports = "w1";',
    "docs/a.md": "",
    "deep/x/a.md": "",
    [PLUGIN]: `const fs = require("fs");
      module.exports = async () => "say: " + [
        await fs.promises.readFile("notes.txt", "utf8"),
        require("../../../lib/word.js"),
        fs.readdirSync("docs"),
        fs.readdirSync("deep", { recursive: true }).length,
        fs.globSync("api/**/*.yml").length,
        fs.existsSync("flag"),
        await Deno.readTextFile("late/file.txt").catch(() => "none"),
        fs.existsSync("output/current/a.txt") || fs.existsSync("output/.vibec_hashes.json") ? "" : "",
      ].join(" ");`,
  });
  const watch = startWatch(project, ["--revise=stages", "--plugin-timeout=60000"]);
  await watch.rested(1);
  const saves = [
    { "notes.txt": "second" },
    { "lib/word.js": 'module.exports = "w2";' },
    { "docs/b.md": "" },
    { "deep/x/b.md": "" },
    { "api/v1/a.yml": "" },
    { flag: "" },
    { "late/file.txt": "late" },
  ];
  for (const save of saves) await watch.after(save);
  assert.deepEqual(project.files(), { "a.txt": "one\nsecond w2 a.md,b.md 3 1 true late\n" });
  project.write({ "unrelated.txt": "", "docs/a.md": "only listed", "docs/.a.md.swp": "", "api/b.txt": "" });
  await assertNothingNoticed(watch);
  assert.deepEqual([watch.builds(), project.provider.calls.length], [8, 8]);
});

Deno.test("a plugin that walks the project and keeps a file of its own starts no second build", async () => {
  await using project = await makeProject({
    ...a("one"),
    "vibec.json": { output: "build/out", cacheDir: "replay", pluginPermissions: { "p.js": { write: ["state"] } } },
    "state/runs": "",
    [PLUGIN]: `const fs = require("fs");
      module.exports = () => {
        fs.writeFileSync("state/runs", fs.readFileSync("state/runs") + "x");
        const all = fs.readdirSync(".", { recursive: true }).filter((path) => fs.statSync(path).isFile());
        return "say: " + all.map((path) => fs.readFileSync(path)).length + " " + fs.globSync("**/*.txt").length;
      };`,
  });
  const watch = startWatch(project, ["--plugin-timeout=60000"]);
  await watch.rested(1);
  assert.deepEqual(project.files("build/out/current"), { "a.txt": "one\n4 0\n" }, watch.stderr);
  await assertNothingNoticed(watch);
  assert.equal(watch.builds(), 1);
});

Deno.test("a save of a plugin's file cancels the call that it made useless, and retries a failed stage", async () => {
  await using project = await makeProject({
    ...a("one"),
    "notes.txt": "hang",
    [PLUGIN]: 'export default () => "say: " + Deno.readTextFileSync("notes.txt");',
  }, (call) => /say: hang/.test(call.text) ? { hang: true } : /say: fail/.test(call.text) ? "No." : scribe(call));
  const watch = startWatch(project, ["--iterations=1", "--plugin-timeout=60000"]);
  await until(() => project.provider.calls[0]);
  assert.match(await watch.after({ "notes.txt": "fail" }), /notes.txt changed[^]*cancelled the call/);
  await watch.after({ "notes.txt": "pass" });
  assert.deepEqual(project.files(), { "a.txt": "one\npass\n" });
});
