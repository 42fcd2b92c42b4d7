import assert from "node:assert/strict";
import { join } from "node:path";
import { filesIn, makeProject, REPO } from "../support/project.ts";

// The fixture is what version 1.0 wrote. Never regenerate it: a new format gets a fixture of its own.
const FILES = Object.fromEntries(
  Object.entries(filesIn(join(REPO, "tests/fixtures/format_1")))
    .map(([path, text]) => [path.replace(/^dot_vibec/, ".vibec"), text]),
);
const TREE = { "a.txt": "title\ngap\nend\nsecond\n", "base.txt": "base\n", "lib/b.txt": "base\nthird\nby hand\n" };
const FIRST = "stacks/core/001_first.md";
const UNDONE = { [FIRST]: FILES[FIRST].replace("title", "old title") };

Deno.test("a ledger of format 1 is enough to open a project whole, with no call and no test", async () => {
  await using project = await makeProject(FILES);
  project.remove(".vibec");
  await project.ok(["check"]);
  const { calls, stdout } = await project.ok();
  assert.deepEqual([calls, project.files()], [0, TREE]);
  assert.doesNotMatch(stdout, /tests/);
  assert.equal(project.read("output/.vibec_hashes.json"), FILES["output/.vibec_hashes.json"]);
});

Deno.test("cached results of format 1 undo an edit with no call", async () => {
  await using project = await makeProject({ ...FILES, ...UNDONE });
  project.remove(".vibec/cache/replies");
  assert.match((await project.ok()).stdout, /2 restored, 1 fresh · 0 calls/);
  assert.deepEqual(project.files(), { ...TREE, "a.txt": `old ${TREE["a.txt"]}` });
});

Deno.test("cached replies of format 1 answer a first build and a revision", async () => {
  await using project = await makeProject({ ...FILES, ...UNDONE });
  for (const path of ["output/stacks", "output/.vibec_hashes.json", ".vibec/cache/results"]) project.remove(path);
  await project.ok(["--offline"]);
  project.write({ [FIRST]: FILES[FIRST] });
  await project.ok(["--offline"]);
  assert.deepEqual(project.files(), { ...TREE, "lib/b.txt": "base\nthird\n" });
});

Deno.test("a journal of format 1 tells an outdated file from a hand edit", async () => {
  await using project = await makeProject({ ...FILES, "output/current/lib/b.txt": TREE["lib/b.txt"] });
  for (const path of ["stacks/core/003_third.md", "output/stacks/core/003_third", "output/.vibec_hashes.json"]) {
    project.remove(path);
  }
  assert.equal((await project.ok()).calls, 0);
  assert.equal(project.exists("output/current/lib"), false);
});
