import assert from "node:assert/strict";
import { prompt, reply, scribe } from "../support/model.ts";
import { denoCommand, makeProject, until } from "../support/project.ts";
import {
  builtProject,
  FIRST,
  first,
  NO_KEY,
  NOT_BAD,
  outcomes,
  restless,
  second,
  testedBy,
  THREE,
} from "../support/stacks.ts";

Deno.test("a test script that does not exist gets no repair, and the reply is kept", async () => {
  await using project = await makeProject({ ...first("one"), "test.js": "" });
  assert.equal((await project.fails(2, /tset\.js does not exist/, ["--test-cmd=node tset.js"])).calls, 1);
  await project.ok(["--test-cmd=node test.js"], NO_KEY);
});

for (const [what, start] of [["a new stage", makeProject], ["a revision", builtProject]]) {
  Deno.test(`once the test command is corrected, the stored attempts at ${what} are tried first`, async () => {
    await using project = await start({ ...first("one"), ...NOT_BAD });
    project.write(first("uno"));
    project.provider.script = ["bad", "good", "other"].map((text) => reply({ "a.txt": `${text}\n`, "b.txt": "" }));
    await project.fails(1, /failed after 3 attempts/, ["--test-cmd=exit 1", "--iterations=3"]);
    await project.ok([], NO_KEY);
    assert.equal(project.files()["a.txt"], "good\n");
  });
}

const LONG = Array.from({ length: 30 }, (_, i) => `function f${i}() {}\n`).join("");
const GUTTED = "function f0() {}\n// ... rest of the code unchanged\n";

Deno.test("adopt --failed takes a refused reply with no call, once, and only for the same inputs", async () => {
  const stage = (say) => ({ "stacks/core/001_a.md": prompt({ say, context: "a.js", output: "a.js" }) });
  await using project = await makeProject({ "output/bootstrap/a.js": LONG, ...stage("x") }, [
    reply({ "a.js": GUTTED }),
  ]);
  await project.fails(1, /no failed reply/, ["adopt", "--failed"], NO_KEY);
  await project.fails(1, /placeholder[^]*vibec adopt --failed/);
  project.write(stage("y"));
  await project.fails(1, /no failed reply/, ["adopt", "--failed"], NO_KEY);
  project.write(stage("x"));
  assert.match((await project.ok(["adopt", "--failed", "--dry-run"], NO_KEY)).stdout, /would be adopted/);
  assert.match((await project.ok(["adopt", "--failed"], NO_KEY)).stdout, /001_a +adopted/);
  assert.equal(project.files()["a.js"], GUTTED);
  await project.ok(["check"]);
  await project.fails(1, /no failed reply/, ["adopt", "--failed"], NO_KEY);
});

Deno.test("adopt --failed takes a failed revision once its files pass, and hands it back", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  const before = project.files("output");
  project.write(first("bad"));
  await project.fails(1, /001_first failed/);
  await project.fails(1, /found bad[^]*Nothing was adopted/, ["adopt", "--failed"], NO_KEY);
  assert.deepEqual(project.files("output"), before);
  project.write({ ".vibec/failed/core/001_first/files/a.txt": "mended\ntwo\n" });
  await project.ok(["adopt", "--failed"], NO_KEY);
  assert.deepEqual([project.files()["b.txt"], project.read("output/stacks/core/001_first/a.txt")], [
    "bad\n",
    "mended\n",
  ]);
  await project.ok(["check"]);
});

for (const flags of [[], ["--force"]]) {
  Deno.test(`after a killed --force, vibec ${flags} asks only for the stages that got no reply`, async () => {
    await using project = await builtProject();
    const model = restless();
    project.provider.script = (call) => call.text.includes("say: two") ? { hang: true } : model(call);
    const run = project.start(["--force", "--json"]);
    await until(() => project.provider.calls.length === 3 && run.stdout.split('"call-done"').length === 3);
    run.kill("SIGKILL");
    await run.done;
    await project.fails(1, /does not match/, ["check"]);
    project.provider.script = model;
    const { outcomes: all, requests } = await outcomes(project, flags);
    assert.deepEqual([all, requests.length], ["fresh built built", 1]);
    assert.doesNotMatch(requests[0], /# Revision/);
    assert.match(project.files()["lib/c.txt"], /take/);
    await project.ok([], NO_KEY);
    assert.equal((await project.ok(["--force"])).calls, 3);
  });
}

Deno.test("a --force that failed, or could not begin, leaves nothing owed", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  await project.fails(2, /no API key/, ["--force"], NO_KEY);
  await project.ok(["check"]);
  project.provider.script = [reply({ "a.txt": "bad\n", "b.txt": "" })];
  await project.fails(1, /001_first failed/, ["--force"]);
  await project.ok([], NO_KEY);
});

const UPPER = {
  "upper.js": `for (const path of Deno.args) {
    const text = Deno.readTextFileSync(path);
    if (text.includes("junk")) { console.error("cannot parse " + path); Deno.exit(2); }
    Deno.writeTextFileSync(path, text.toUpperCase());
  }`,
};
const FORMAT = `--format-cmd=${denoCommand("run -RW --no-config upper.js")}`;

Deno.test("formatCmd gets a stage's files, and its work is tested, stored and handed back", async () => {
  const tests = testedBy(`Deno.exit(+/[a-z]/.test(Deno.readTextFileSync("output/current/a.txt")));`);
  const files = { [FIRST]: prompt({ say: "one", output: "a.txt, `it's $x.txt`" }), ...second("two") };
  await using project = await makeProject(
    { ...files, ...UPPER, ...tests },
    (call) => scribe(call) + "\n" + reply({ "it's $x.txt": "x\n" }),
  );
  await project.ok([FORMAT]);
  assert.deepEqual(project.files(), { "a.txt": "ONE\nTWO\n", "it's $x.txt": "X\n" });
  project.write({ [FIRST]: files[FIRST].replace("one", "uno") });
  project.provider.script = (call) => reply({ "a.txt": call.text.includes("cannot parse") ? "uno\nTWO\n" : "junk\n" });
  const { stderr } = await project.ok([FORMAT]);
  assert.doesNotMatch(stderr, /backups/);
  assert.equal(project.read("output/stacks/core/001_first/a.txt"), "UNO\n");
  await project.ok(["check"]);
});

Deno.test("a formatter that is not installed is an error in the configuration, and the reply is kept", async () => {
  await using project = await makeProject(first("one"));
  await project.fails(2, /cannot run the formatter[^]*--format-cmd/, ["--format-cmd=no-such-formatter -w"]);
  await project.ok([], NO_KEY);
});

Deno.test("files that the tests rewrite bring one warning at most, and a package manager's none", async () => {
  const rewrite = testedBy(`Deno.writeTextFileSync("output/current/package-lock.json", String(Math.random()));
    Deno.writeTextFileSync("output/current/b.txt", "rewritten");`);
  await using project = await makeProject({ ...THREE, ...rewrite, "output/bootstrap/package-lock.json": "{}" });
  assert.equal((await project.ok()).stderr.match(/warning/g).length, 1);
  project.write(second("dos"));
  assert.doesNotMatch((await project.ok()).stderr, /warning/);
  assert.equal(Object.keys(project.files(".vibec/backups")).length, 1);
});
