import assert from "node:assert/strict";
import { join } from "node:path";
import { filesIn, makeProject, REPO } from "../support/project.ts";

// The fixture has a revision that its first stage could not take, and a deletion. Never regenerate it.
const read = (name) =>
  Object.fromEntries(
    Object.entries(filesIn(join(REPO, "tests/fixtures", name))).map((
      [path, text],
    ) => [path.replace(/^dot_vibec/, ".vibec"), text]),
  );
const FILES = read("format_2");
const FIRST = "stacks/core/001_first.md";

Deno.test("a ledger of format 2 is enough to open a project whole, and to tell what a stage lacks", async () => {
  await using project = await makeProject(FILES);
  project.remove(".vibec");
  const { calls, stdout } = await project.ok();
  assert.deepEqual([calls, project.files()], [0, { "a.txt": "top\nspeed 12\n" }]);
  assert.doesNotMatch(stdout, /tests/);
  assert.equal(project.read("output/.vibec_hashes.json"), FILES["output/.vibec_hashes.json"]);
  assert.match((await project.ok(["status", "--end=1"])).stdout, /its a\.txt lacks part of a change/);
});

Deno.test("a cache of format 2 undoes a revision with no call", async () => {
  await using project = await makeProject({ ...FILES, [FIRST]: FILES[FIRST].replace("speed 6", "speed 5") });
  await project.ok(["--offline"]);
  assert.deepEqual(project.files(), { "a.txt": "top\nspeed 10\n" });
});

Deno.test("a project of format 1 moves to format 2 with its first change, and keeps its other records", async () => {
  const old = read("format_1");
  await using project = await makeProject({ ...old, "stacks/core/004_drop.md": "## Delete: base.txt" });
  assert.equal((await project.ok()).calls, 0);
  const { version, stages: { "core/004_drop": added, ...stages } } = project.ledger();
  assert.deepEqual([version, added.deleted, stages], [
    2,
    ["base.txt"],
    JSON.parse(old["output/.vibec_hashes.json"]).stages,
  ]);
});

Deno.test("a project that was built in place in format 2 is fresh, and gives its originals back", async () => {
  await using project = await makeProject(read("format_2_in_place"));
  await project.ok(["check"]);
  project.remove("stacks/core/001_feature.md");
  await project.ok(["--offline"]);
  assert.deepEqual([project.files("src"), project.files("old")], [{ "app.txt": "mine\n" }, { "x.txt": "unused\n" }]);
});
