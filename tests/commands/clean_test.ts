import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { POSIX, tempFolder } from "../support/processes.ts";
import { makeProject, until } from "../support/project.ts";

const a = (say, context?) => ({ "stacks/core/001_a.md": prompt({ say, context, output: "a.txt" }) });

Deno.test("by default a young cache stays, and with --keep 0 the project is still fresh", async () => {
  await using project = await makeProject(a("one"));
  await project.ok();
  const before = project.snapshot();
  assert.equal((await project.ok(["clean"])).stdout, "freed 0 B: nothing to remove\n");
  assert.match((await project.ok(["clean", "--keep=0", "--dry-run"])).stdout, /cached replies +1 [^]*would free \d/);
  assert.deepEqual(project.snapshot(), before);
  assert.match((await project.ok(["clean", "--keep=0"])).stdout, /^freed \d/m);
  assert.deepEqual(project.files(".vibec/cache/replies"), {});
  await project.ok(["check"]);
  assert.equal((await project.ok()).calls, 0);
});

const [X, Y, Z] = ["a", "b", "c"].map((digit) => digit.repeat(64));
const [OLD, NEW] = ["2020-01-01T00-00-00-000Z", "2020-01-02T00-00-00-000Z"];

function age(project, paths, days) {
  const time = new Date(Date.now() - days * 86_400_000);
  for (const path of paths) Deno.utimeSync(project.path(path), time, time);
}

const PAIRS = {
  objects: [`cache/objects/${X}`, `cache/objects/${Y}`],
  results: [`cache/results/${X}.json`, `cache/results/${Y}.json`],
  replies: [`cache/replies/${X}.json`, `cache/replies/${Y}.json`],
  states: [`cache/states/${X}.json`, `cache/states/${Y}.json`],
  temporary: [`cache/replies/${X}.json.${crypto.randomUUID()}.tmp`, "cache/reserve.tmp"],
  backups: [`backups/${OLD}/current/a.txt`, `backups/${NEW}/current/a.txt`],
  failed: ["failed/core/001_a/reply.md", "failed/core/002_b/reply.md"],
  compare: [`compare/${OLD}/model/a.txt`, `compare/${NEW}/model/a.txt`],
};

for (const [kind, pair] of Object.entries(PAIRS)) {
  Deno.test(`${kind}: what is older than --keep goes, and is counted`, async () => {
    const [old, young] = pair.map((path) => `.vibec/${path}`);
    await using project = await makeProject({ [old]: "12345", [young]: "123" });
    age(project, [old], 31);
    age(project, [young], 29);
    const { bytes, removed } = JSON.parse((await project.ok(["clean", "--json"])).stdout);
    assert.deepEqual([bytes, removed[kind]], [5, { count: 1, bytes: 5 }]);
    assert.deepEqual([project.exists(old), project.exists(young)], [false, true]);
    assert.match((await project.ok(["clean", "--keep", "28"])).stdout, /^freed 3 B$/m);
    assert.ok(!project.exists(young));
  });
}

Deno.test("an old object stays while a kept result names it", async () => {
  const objects = [X, Y].map((hash) => `.vibec/cache/objects/${hash}`);
  await using project = await makeProject({
    [objects[0]]: "",
    [objects[1]]: "",
    [`.vibec/cache/results/${Z}.json`]: { version: 2, record: { outputs: { "a.txt": X } } },
  });
  age(project, objects, 40);
  await project.ok(["clean"]);
  assert.deepEqual(objects.map(project.exists), [true, false]);
});

Deno.test("after --keep 0, every output folder's revision still shows what changed in its context", async () => {
  await using project = await makeProject(a("one", "notes.txt"));
  using outside = tempFolder();
  const outputs = ["output", "build/second", `${outside.path}/out`];
  for (const [n, output] of outputs.entries()) {
    project.write({ "notes.txt": `note ${n}\n` });
    await project.ok(["--output", output]);
  }
  const states = project.snapshot(".vibec/outputs");
  assert.match((await project.ok(["clean", "--keep=0"])).stderr, /all cached objects are kept/);
  assert.equal((await project.ok(["clean", "--keep=0", "--output", outputs[2]])).stderr, "");
  assert.deepEqual(project.snapshot(".vibec/outputs"), states);
  for (const [n, output] of outputs.entries()) {
    project.write({ "notes.txt": `new ${n}\n` });
    assert.match((await project.ok(["--output", output])).requests[0], RegExp(`^-note ${n}$`, "m"));
  }
});

Deno.test("others' files, a cache outside .vibec and what links lead to all stay", POSIX, async () => {
  const kept = {
    ".vibec/cache/objects/notes.txt": "",
    ".vibec/cache/mine.tmp": "",
    ".vibec/backups/mine/a.txt": "",
    ".vibec/failed/core/notes.txt": "",
    [`replay/replies/${X}.json`]: "",
  };
  await using project = await makeProject({ ...kept, [`.vibec/compare/${OLD}/m/a.txt`]: "" });
  Deno.symlinkSync(project.path("replay"), project.path(`.vibec/compare/${OLD}/m/node_modules`));
  Deno.symlinkSync(project.path("replay/replies"), project.path(".vibec/cache/replies"));
  Deno.symlinkSync(project.path("replay"), project.path(".vibec/linked"));
  await project.ok(["clean", "--keep=0"]);
  for (const cache of ["replay", ".vibec/linked"]) {
    assert.match((await project.ok(["clean", "--keep=0", "--cache-dir", cache])).stderr, /is left alone/);
  }
  assert.deepEqual(Object.keys(kept).filter((path) => !project.exists(path)), []);
  assert.ok(!project.exists(`.vibec/compare/${OLD}`));
});

Deno.test("nothing is removed during any build, with a damaged ledger or with a bad --keep", async () => {
  await using project = await makeProject(a("one"));
  await project.ok();
  const before = project.files(".vibec/cache/replies");
  project.provider.script = [{ hang: true }];
  const build = project.start(["--output=other", "--force"]);
  await until(() => project.provider.calls[1]);
  await project.fails(1, /already building other/, ["clean", "--keep=0"]);
  build.kill("SIGKILL");
  await build.done;
  await project.fails(2, /--keep/, ["clean", "--keep=-1"]);
  project.write({ "output/.vibec_hashes.json": "{" });
  await project.fails(1, /is damaged/, ["clean", "--keep=0"]);
  assert.deepEqual(project.files(".vibec/cache/replies"), before);
});

Deno.test("a comparison that is still building stays", async () => {
  await using project = await makeProject(a("one"), [{ hang: true }]);
  project.start(["compare", "--models=a,b"]);
  await until(() => project.provider.calls[0]);
  assert.equal(JSON.parse((await project.ok(["clean", "--keep=0", "--json"])).stdout).removed.compare.count, 0);
});
