import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import {
  builtProject,
  first,
  NO_KEY,
  NOT_BAD,
  outcomes,
  second,
  statusOf,
  testRuns,
  third,
  THREE,
  TREE,
} from "../support/stacks.ts";

const origins = (project) => Object.values(project.ledger().stages).map(({ origin }) => origin).join(" ");

Deno.test("a hand edit goes into the last stage that wrote the file, after the tests pass", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write({ "output/current/a.txt": "one\ntwo\nby hand\n" });
  await project.ok(["adopt"], NO_KEY);
  assert.equal(project.read("output/stacks/core/002_second/a.txt"), "one\ntwo\nby hand\n");
  assert.equal(project.read("output/stacks/core/001_first/a.txt"), "one\n");
  assert.equal(origins(project), "generated adopted generated");
  project.remove("output/current");
  await project.ok([], NO_KEY);
  assert.deepEqual([project.files()["a.txt"], testRuns(project)], ["one\ntwo\nby hand\n", 1]);
});

Deno.test("adopt accepts a changed prompt, and an edit in output/stacks reaches output/current", async () => {
  await using project = await builtProject();
  project.write({ ...first("reworded"), "output/stacks/core/003_third/lib/c.txt": "by hand\n" });
  await project.ok(["adopt"], NO_KEY);
  assert.equal(origins(project), "adopted generated adopted");
  assert.deepEqual(project.files(), { ...TREE, "lib/c.txt": "by hand\n" });
  await project.ok(["check"]);
});

Deno.test("adopt warns of an edit in output/stacks that a later stage covers", async () => {
  await using project = await builtProject();
  project.write({ "output/stacks/core/001_first/a.txt": "covered\n", "output/stacks/core/001_first/b.txt": "seen\n" });
  const warnings = (await project.ok(["adopt"])).stderr.match(/^warning: .*/gm);
  assert.deepEqual(warnings.map((line) => /a\.txt does not reach .* core\/002_second/.test(line)), [true]);
});

Deno.test("when the tests fail nothing is adopted, and every file written by hand stays", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write({
    "output/current/a.txt": "bad\n",
    "stacks/core/004_folder.md": "## Output: src/",
    "output/current/src/mine.js": "mine\n",
  });
  const before = project.files("output");
  await project.fails(1, /found bad[^]*Nothing was adopted/, ["adopt"]);
  assert.deepEqual(project.files("output"), before);
  project.write({ "output/current/a.txt": "good\n" });
  await project.ok(["adopt"]);
  assert.equal(project.read("output/stacks/core/004_folder/src/mine.js"), "mine\n");
  await project.ok(["check"]);
});

Deno.test("adopt refuses what it cannot place, says why, and changes nothing", async () => {
  const edit = { "output/current/a.txt": "by hand\n" };
  const cases = [
    [/edited in different ways/, { ...edit, "output/stacks/core/002_second/a.txt": "other\n" }],
    [/no prompt declares that file/, { "output/current/base.txt": "by hand\n" }],
    [/its d\.txt is not in output\/current/, { "stacks/core/004_new.md": "## Output: d.txt" }],
    [/after --end/, edit, "--end=1"],
    [/before --start/, edit, "--start=3"],
  ];
  for (const [pattern, files, ...flags] of cases) {
    await using project = await builtProject({ ...THREE, "output/bootstrap/base.txt": "base\n" });
    project.write(files);
    const before = project.snapshot("output");
    await project.fails(1, pattern, ["adopt", ...flags]);
    assert.deepEqual(project.snapshot("output"), before);
  }
});

Deno.test("a revision is told of an adopted edit, and there is a backup if it drops the edit", async () => {
  await using project = await builtProject();
  project.write({ "output/current/a.txt": "one\ntwo\nby hand\n" });
  await project.ok(["adopt"]);
  project.write(second("dos"));
  project.provider.script = [reply({ "a.txt": "one\ndos\n" })];
  const { requests, stderr } = await project.ok();
  assert.match(requests[0], /Hand edit in a\.txt:[^]*^\+by hand$/m);
  assert.equal(project.read(/kept as (\S+)/.exec(stderr)[1]), "one\ntwo\nby hand\n");
});

Deno.test("undoing a prompt's edit does not bring back a version from before an adopted edit", async () => {
  await using project = await builtProject();
  project.write(second("dos"));
  await project.ok();
  project.write({ "output/current/a.txt": "one\ndos\nby hand\n" });
  await project.ok(["adopt"]);
  project.write(second("two"));
  assert.match((await project.ok()).requests[0], /^\+by hand$/m);
});

Deno.test("--force keeps a backup of a stage that was written by hand", async () => {
  await using project = await makeProject({
    "stacks/core/001_mine.md": prompt({ say: "generated", output: "a.txt" }),
    "output/current/a.txt": "by hand\n",
  });
  await project.ok(["adopt"]);
  await project.ok(["--force"]);
  assert.deepEqual(Object.values(project.files(".vibec/backups")), ["by hand\n"]);
});

/** What the earlier vibec leaves: outputs and no ledger. */
const LEGACY = {
  ...THREE,
  "output/stacks/core/001_first/a.txt": "old 1\r\n",
  "output/stacks/core/001_first/b.txt": "old b",
  "output/stacks/core/002_second/a.txt": "old 2\n",
  "output/stacks/core/003_third/lib/c.txt": "old c\n",
  "output/current/a.txt": "old 2\n",
  "output/current/b.txt": "old b",
  "output/current/lib/c.txt": "old c\n",
};

Deno.test("a project with no ledger is adopted with a notice, without a call or a changed byte", async () => {
  await using project = await makeProject(LEGACY);
  const before = project.snapshot("output");
  assert.match((await project.ok([], NO_KEY)).stderr, /adopted 3 of 3 stages/);
  const { ".vibec_hashes.json": _, ...after } = project.snapshot("output");
  assert.deepEqual(after, before);
  assert.equal(origins(project), "adopted adopted adopted");
  project.write(second("dos"));
  assert.match((await project.ok()).requests[0], /old 2[^]*# Revision/);
});

Deno.test("a stage with no record that lacks a declared file is built, and its old files get a backup", async () => {
  await using project = await makeProject({
    ...LEGACY,
    "stacks/core/002_second.md": prompt({ say: "two", output: "a.txt, missing.txt" }),
  });
  assert.equal((await outcomes(project)).outcomes, "adopted built adopted");
  assert.deepEqual(Object.values(project.files(".vibec/backups")), ["old 2\n"]);
});

Deno.test("files that the earlier vibec merged without a declaration stay in their stage", async () => {
  await using project = await makeProject({
    ...LEGACY,
    "output/stacks/core/003_third/b.txt": "undeclared\n",
    "output/current/b.txt": "undeclared\n",
    "output/stacks/core/003_third/notes.txt": "mine\n",
  });
  await project.ok(["adopt"]);
  project.remove("output/current");
  await project.ok([], NO_KEY);
  const tree = { "a.txt": "old 2\n", "b.txt": "undeclared\n", "lib/c.txt": "old c\n" };
  assert.deepEqual(project.files(), tree);
  project.write(third("tres"));
  assert.match((await project.ok()).stderr, /003_third does not declare b\.txt, so it is removed/);
  project.write(third("three"));
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), tree);
});

Deno.test("with no ledger, a tree that ends at another stage is no hand edit, but a changed file is", async () => {
  await using project = await makeProject({ ...LEGACY, "output/current/a.txt": "old 1\r\n" });
  project.write({ "output/current/b.txt": "by hand\n" });
  assert.deepEqual((await statusOf(project)).edited, ["output/current/b.txt"]);
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), { "a.txt": "old 2\n", "b.txt": "by hand\n", "lib/c.txt": "old c\n" });
});
