import assert from "node:assert/strict";
import { reply, scribe } from "../support/model.ts";
import { makeProject, until } from "../support/project.ts";
import { builtProject, first, NO_KEY, NOT_BAD, second, testedBy, third, THREE, TREE } from "../support/stacks.ts";

const LEDGER = "output/.vibec_hashes.json";

Deno.test("a stage that fails leaves the last good output, and the error says where its attempt is", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  const before = project.files("output");
  project.write(second("bad"));
  await project.fails(1, /002_second failed[^]*\.vibec\/failed\/core\/002_second/);
  assert.deepEqual(project.files("output"), before);
  const kept = project.files(".vibec/failed/core/002_second");
  assert.deepEqual([kept["files/a.txt"], kept["test.log"]], ["one\nbad\n", "found bad\n"]);
});

Deno.test("after a provider's error in a repair, the next run asks for that repair alone", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write(second("bad"));
  project.provider.script = (call) => call.text.includes("# Repair") ? { status: 500 } : scribe(call);
  await project.fails(1, /500/);
  assert.deepEqual(project.files(), TREE);
  project.provider.script = [reply({ "a.txt": "one\ngood\n" })];
  const { requests } = await project.ok();
  assert.deepEqual(requests.map((text) => text.includes("found bad")), [true]);
});

Deno.test("no reply is paid for when the cache cannot be written", async () => {
  await using project = await makeProject({ ...THREE, "taken": "a file" });
  assert.equal((await project.fails(1, /taken/, ["--cache-dir=taken/cache"])).calls, 0);
});

/** Hangs, with the stage's files in `output/current`, while the file `hang` exists. */
const HANGING = testedBy(`try { Deno.statSync("hang"); } catch { Deno.exit(0); }
  Deno.writeTextFileSync("hanging", "");
  setInterval(() => { try { Deno.statSync("hang"); } catch { Deno.exit(0); } }, 50);`);

for (const signal of ["SIGINT", "SIGKILL"]) {
  const ignore = signal === "SIGINT" && Deno.build.os === "windows";
  const stop = async (run) => {
    run.kill(signal);
    const { code } = await run.done;
    if (signal === "SIGINT") assert.equal(code, 130);
  };

  Deno.test(`after ${signal} during a call, the next run asks only for what is missing`, { ignore }, async () => {
    await using project = await makeProject(THREE, (call) => call.text.includes("two") ? { hang: true } : scribe(call));
    const run = project.start(["--json"]);
    await until(() => project.provider.calls.length === 3 && run.stdout.split('"call-done"').length === 3);
    await stop(run);
    project.provider.script = scribe;
    assert.equal((await project.ok()).calls, 1);
    assert.deepEqual(project.files(), TREE);
  });

  Deno.test(`after ${signal} during a test, the next run tests the same reply`, { ignore }, async () => {
    await using project = await builtProject({ ...THREE, ...HANGING });
    project.write({ ...second("dos"), hang: "" });
    const run = project.start();
    await until(() => project.exists("hanging"));
    await stop(run);
    if (signal === "SIGINT") assert.deepEqual(project.files(), TREE);
    project.remove("hang");
    const { stdout, stderr } = await project.ok([], NO_KEY);
    assert.match(stdout, /002_second +built .*cached reply.*tests passed/);
    assert.doesNotMatch(stderr, /warning/);
    assert.deepEqual(project.files(), { ...TREE, "a.txt": "one\ndos\n" });
  });
}

Deno.test("a hand edit made after a build was killed in its tests is still a hand edit", async () => {
  await using project = await builtProject({ ...THREE, ...HANGING });
  project.write({ ...second("dos"), hang: "" });
  const run = project.start();
  await until(() => project.exists("hanging"));
  run.kill("SIGKILL");
  await run.done;
  project.remove("hang");
  project.write({ "output/current/a.txt": "by hand\n" });
  await project.fails(1, /hand edit in output\/current\/a\.txt/);
});

Deno.test("a second build is refused while the first runs, but status and another output folder are not", async () => {
  await using project = await builtProject();
  project.write(third("tres"));
  project.provider.script = (call, index) => index === 0 ? { hang: true } : scribe(call);
  const run = project.start();
  await until(() => project.provider.calls.length > 0);
  for (const command of ["build", "adopt"]) {
    await project.fails(1, /another vibec is already building output/, [command]);
  }
  await project.ok(["status"]);
  await project.ok(["--output=other"]);
  run.kill("SIGKILL");
  await run.done;
  await project.ok();
});

Deno.test("a damaged or newer ledger stops a build, and the message names it and the way out", async () => {
  await using project = await builtProject();
  const good = project.read(LEDGER);
  project.write(first("uno"));
  const cases = [
    [`<<<<<<< HEAD\n${good}=======\n${good}>>>>>>> topic\n`, /merge markers[^]*vibec merge/],
    [good.replace('"version": 2', '"version": 3'), /newer version[^]*Upgrade/],
    [good.slice(0, 100), /cut short[^]*Restore it from git/],
  ];
  for (const [text, pattern] of cases) {
    project.write({ [LEDGER]: text });
    const before = project.snapshot("output");
    const { stderr, calls } = await project.fails(1, pattern);
    assert.ok(stderr.includes(LEDGER));
    assert.deepEqual([calls, project.snapshot("output")], [0, before]);
  }
  project.remove(LEDGER);
  await project.ok(["adopt"], NO_KEY);
  await project.ok(["check"]);
  assert.deepEqual(project.files(), TREE);
});
