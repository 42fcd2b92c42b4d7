import assert from "node:assert/strict";
import { prompt, reply, scribe } from "../support/model.ts";
import { denoCommand, makeProject } from "../support/project.ts";
import {
  asClone,
  builtProject,
  FIRST,
  first,
  NO_KEY,
  NOT_BAD,
  outcomes,
  restless,
  SECOND,
  second,
  testRuns,
  THIRD,
  third,
  THREE,
  TREE,
} from "../support/stacks.ts";

Deno.test("the ledger is versioned and sorted, and says what each stage was built from", async () => {
  await using project = await makeProject({ ...THREE, ...NOT_BAD });
  await project.ok(["--api-model=some-model"]);
  const text = project.read("output/.vibec_hashes.json");
  const { version, stages } = JSON.parse(text, (_, value) => {
    if (value?.constructor === Object) assert.deepEqual(Object.keys(value), Object.keys(value).sort());
    return value;
  });
  const { inputs, outputs, model, usage, tests, origin } = stages["core/002_second"];
  assert.deepEqual([version, model, origin, inputs.prompt], [2, "some-model", "generated", THREE[SECOND].trim()]);
  assert.equal(inputs.context["a.txt"], stages["core/001_first"].outputs["a.txt"]);
  assert.match(outputs["a.txt"], /^[0-9a-f]{64}$/);
  assert.ok(usage.inputTokens > 0 && usage.outputTokens > 0 && tests[0].passed);
  for (const path of [project.root, Deno.execPath()]) assert.ok(!text.includes(JSON.stringify(path).slice(1, -1)));
});

Deno.test("a build with nothing to do needs no key, runs no test and rewrites no file", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD, "output/bootstrap/tool": "x" });
  if (Deno.build.os !== "windows") Deno.chmodSync(project.path("output/bootstrap/tool"), 0o777);
  await project.ok([], NO_KEY);
  Deno.utimeSync(project.path(FIRST), new Date(), new Date(Date.now() + 60_000));
  const before = project.snapshot();
  assert.match((await project.ok([], NO_KEY)).stdout, /3 stages: 3 fresh · 0 calls/);
  assert.deepEqual(project.snapshot(), before);
});

Deno.test("a new stage costs one call, and an edit rebuilds that stage and those that read its files", async () => {
  await using project = await builtProject();
  project.write({ "stacks/core/004_new.md": prompt({ say: "four", context: "lib/c.txt", output: "d.txt" }) });
  assert.equal((await project.ok()).calls, 1);
  project.write(first("uno"));
  const run = await outcomes(project);
  assert.deepEqual([run.outcomes, run.calls], ["built built fresh fresh", 1]);
  assert.deepEqual(run.stages[1].reasons, ["a.txt changed in core/001_first"]);
  assert.equal(project.files()["a.txt"], "uno\ntwo\n");
});

Deno.test("a rebuild stops as soon as an output comes out the same", async () => {
  await using project = await builtProject();
  const before = project.snapshot("output/current");
  project.write({ [FIRST]: `A remark.\n${THREE[FIRST]}` });
  const run = await outcomes(project);
  assert.deepEqual([run.outcomes, run.calls], ["built fresh fresh", 1]);
  assert.deepEqual(project.snapshot("output/current"), before);
});

Deno.test("undoing and redoing an edit costs no call, even in a clone and under another model", async () => {
  await using project = await builtProject(THREE, restless());
  const original = project.files("output");
  asClone(project);
  project.write(first("uno"));
  await project.ok(["--api-model=other"]);
  const edited = project.files("output");
  for (const [say, files] of [["one", original], ["uno", edited]]) {
    project.write(first(say));
    await project.ok(["--api-model=other"], NO_KEY);
    assert.deepEqual(project.files("output"), files);
  }
});

Deno.test("switching branches and back costs no call, whether or not the output is committed", async () => {
  await using project = await builtProject(THREE, restless());
  const branch = () => ({ files: project.files("."), tree: project.files() });
  const main = branch();
  project.write(first("uno"));
  project.remove(THIRD);
  await project.ok();
  const topic = branch();
  for (const tracked of [["stacks"], ["stacks", "output/stacks", "output/.vibec_hashes.json"], ["stacks", "output"]]) {
    for (const { files, tree } of [main, topic]) {
      for (const path of tracked) project.remove(path);
      project.write(Object.fromEntries(Object.entries(files).filter(([p]) => tracked.some((t) => p.startsWith(t)))));
      assert.doesNotMatch((await project.ok([], NO_KEY)).stderr, /warning/);
      assert.deepEqual(project.files(), tree);
    }
  }
});

Deno.test("renaming and renumbering prompts costs no call, and their folders follow", async () => {
  await using project = await builtProject();
  asClone(project);
  project.rename(FIRST, "stacks/core/002_second.tmp");
  project.rename(SECOND, "stacks/core/010_other.md");
  project.rename("stacks/core/002_second.tmp", SECOND);
  project.rename(THIRD, "stacks/core/020_third.md");
  project.rename("output/stacks/core/003_third", "output/stacks/core/020_third");
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), TREE);
  assert.deepEqual(project.files("output/stacks/core"), {
    "002_second/a.txt": "one\n",
    "002_second/b.txt": "one\n",
    "010_other/a.txt": "one\ntwo\n",
    "020_third/lib/c.txt": "three\n",
  });
  assert.equal(project.exists("output/stacks/core/001_first"), false);
});

Deno.test("deleting output/current, output/stacks or both costs no call", async () => {
  await using project = await builtProject();
  const before = project.files("output");
  for (const path of ["output/current", "output/stacks", "output"]) {
    project.remove(path);
    await project.ok([], NO_KEY);
    assert.deepEqual(project.files("output"), before);
  }
});

Deno.test("a clone is up to date, also with CRLF line ends, which a revision keeps", async () => {
  await using project = await builtProject({
    ...THREE,
    "stacks/core/plugins/style.md": "Be\nbrief.\n",
    [THIRD]: prompt({ say: "three", context: "notes.md, base.txt", output: "lib/c.txt" }),
    "notes.md": "notes\n",
    "output/bootstrap/base.txt": "base\n",
  });
  asClone(project);
  for (const [path, text] of Object.entries(project.files("."))) {
    project.write({ [path]: text.replaceAll("\n", "\r\n") });
  }
  await project.ok(["check"], NO_KEY);
  const before = [project.snapshot("output/stacks"), project.read("output/.vibec_hashes.json")];
  await project.ok([], NO_KEY);
  assert.deepEqual([project.snapshot("output/stacks"), project.read("output/.vibec_hashes.json")], before);
  project.write(second("dos"));
  assert.doesNotMatch((await project.ok()).requests[0], /\r/);
  assert.equal(project.files()["a.txt"], "one\r\ndos\r\n");
});

Deno.test("a new or changed test command runs once on the finished tree, and calls no model", async () => {
  await using project = await builtProject();
  project.write(NOT_BAD);
  await project.ok([], NO_KEY);
  await project.ok([], NO_KEY);
  assert.equal(testRuns(project), 1);
  const failing = ["--test-cmd", denoCommand(`eval "console.log('oh no'); Deno.exit(4)"`)];
  for (const _ of [1, 2]) await project.fails(1, /exit code 4[^]*oh no[^]*\.vibec.failed/, failing, NO_KEY);
  await project.ok([], NO_KEY);
  assert.equal(testRuns(project), 2);
  assert.deepEqual(project.files(), TREE);
});

Deno.test("files that were rebuilt with no test command are tested once there is one, even in a clone", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write({ ...second("bad"), "vibec.json": {} });
  await project.ok();
  asClone(project);
  project.write(NOT_BAD);
  await project.fails(1, /the tests failed on output.current/, [], NO_KEY);
});

Deno.test("the finished tree is tested after an early stage changes, but not twice after the last", async () => {
  await using project = await builtProject();
  project.write({ ...NOT_BAD, ...third("tres") });
  await project.ok();
  assert.equal(testRuns(project), 1);
  project.write(second("dos"));
  await project.ok(["--revise=stages"]);
  assert.equal(testRuns(project), 3);
});

Deno.test("a deleted prompt's files leave, and what they covered comes back", async () => {
  await using project = await builtProject();
  for (const path of [SECOND, THIRD]) project.remove(path);
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), { "a.txt": "one\n", "b.txt": "one\n" });
  assert.deepEqual(Object.keys(project.ledger().stages), ["core/001_first"]);
  for (const path of ["output/current/lib", "output/stacks/core/003_third"]) assert.equal(project.exists(path), false);
});

Deno.test("a stack that is not listed leaves output/current, and keeps its stored files", async () => {
  await using project = await builtProject({
    ...THREE,
    "stacks/extra/009_more.md": prompt({ say: "more", output: "more.txt" }),
    "vibec.json": { stacks: "core,extra" },
  });
  const stored = project.snapshot("output/stacks");
  await project.ok(["--stacks=core"], NO_KEY);
  assert.deepEqual([project.files(), project.snapshot("output/stacks")], [TREE, stored]);
});

Deno.test("each output folder has its own ledger", async () => {
  await using project = await builtProject();
  const before = project.snapshot("output");
  project.write(third("tres"));
  await project.ok(["--output=other"]);
  assert.equal(project.files("other/current")["lib/c.txt"], "tres\n");
  assert.deepEqual(project.snapshot("output"), before);
  await project.ok(["check", "--output=other"]);
  await project.fails(1, /does not match/, ["check"]);
});

Deno.test("--force asks afresh for the stages in range, and is mentioned when a run does nothing", async () => {
  await using project = await builtProject(THREE, restless());
  assert.match((await project.ok(["--start=2"])).stderr, /--force/);
  assert.match((await project.ok(["--api-model=other"])).stderr, /--force asks other/);
  const before = project.files();
  const run = await outcomes(project, ["--force", "--start=2"]);
  assert.deepEqual([run.outcomes, run.calls], ["skipped built built", 2]);
  assert.doesNotMatch(run.requests.join(), /# Revision/);
  assert.notEqual(project.files()["lib/c.txt"], before["lib/c.txt"]);
  assert.doesNotMatch((await project.ok()).stderr, /--force/);
});

Deno.test("a model that front matter pins is an input", async () => {
  await using project = await builtProject();
  project.write({ [THIRD]: `---\napiModel: pinned\n---\n${THREE[THIRD]}` });
  const { stages, calls } = await outcomes(project);
  assert.deepEqual([stages[2].reasons, calls], [["apiModel changed"], 1]);
});

Deno.test("a reply that failed is not served from the cache again", async () => {
  await using project = await makeProject({ ...NOT_BAD, ...first("one") }, [reply({ "a.txt": "bad\n", "b.txt": "" })]);
  await project.fails(1, /001_first failed/, ["--iterations=1"]);
  project.provider.script = scribe;
  const { requests } = await project.ok(["--iterations=1"]);
  assert.deepEqual(requests.map((text) => text.includes("# Repair")), [false]);
});

Deno.test("--offline builds from recorded replies alone, changes none of them, and fails for a miss", async () => {
  await using project = await makeProject(THREE, restless());
  await project.ok(["--cache-dir=recorded"]);
  const tree = project.files();
  for (const path of ["output", ".vibec", "recorded/results", "recorded/objects"]) project.remove(path);
  const recorded = project.snapshot("recorded");
  const offline = ["--offline", "--cache-dir=recorded"];
  assert.equal((await project.ok(offline)).calls, 0);
  assert.deepEqual([project.files(), project.snapshot("recorded")], [tree, recorded]);
  project.write(third("tres"));
  assert.equal((await project.fails(1, /cannot build core\/003_third offline/, offline)).calls, 0);
});

Deno.test("a damaged cache is a miss, and is repaired", async () => {
  await using project = await builtProject();
  for (const path of Object.keys(project.files(".vibec/cache"))) project.write({ [`.vibec/cache/${path}`]: "{" });
  project.write(first("uno"));
  await project.ok();
  project.write(first("one"));
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), TREE);
});
