import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { asClone, builtProject, first, NO_KEY, NOT_BAD, statusOf, THIRD, THREE } from "../support/stacks.ts";

Deno.test("status gives each stage as fresh, stale or waiting, as text and as JSON", async () => {
  await using project = await builtProject();
  project.write(first("uno"));
  const { forecast, ...status } = await statusOf(project);
  assert.equal(forecast.calls, 1);
  assert.deepEqual(status, {
    stages: [
      { stage: "core/001_first", state: "stale", reasons: ["prompt changed"] },
      { stage: "core/002_second", state: "waiting", reasons: ["waits for core/001_first"] },
      { stage: "core/003_third", state: "fresh", reasons: [] },
    ],
    edited: [],
    removed: [],
    upToDate: false,
  });
  assert.match((await project.ok(["status"])).stdout, /001_first +stale +prompt changed\n.*002_second +waiting/);
});

Deno.test("status names the very input that changed", async () => {
  await using project = await builtProject({
    [THIRD]: prompt({ context: "same.md, changed.md, gone.md, later.md", output: "c.txt" }),
    "stacks/core/plugins/style.md": "Be brief.",
    "same.md": "1\n",
    "changed.md": "2\n",
    "gone.md": "3\n",
  });
  project.write({ "changed.md": "two\n", "later.md": "4\n", "stacks/core/plugins/style.md": "Be long." });
  project.remove("gone.md");
  assert.deepEqual((await statusOf(project)).stages[0].reasons, [
    "plugin style.md changed",
    "changed.md changed",
    "gone.md removed",
    "later.md added",
  ]);
});

Deno.test("check fails for a stale stage, a deleted prompt and an edited file", async () => {
  await using project = await builtProject();
  const failsWith = async (pattern) =>
    assert.match((await project.fails(1, /does not match/, ["check"])).stdout, pattern);
  project.write(first("uno"));
  await failsWith(/001_first +stale/);
  project.write(first("one"));
  project.remove(THIRD);
  await failsWith(/003_third +removed/);
  project.write({ ...THREE, "output/current/b.txt": "x\n", "output/stacks/core/001_first/a.txt": "y\n" });
  await failsWith(/001_first\/a\.txt +edited[^]*current\/b\.txt +edited/);
});

Deno.test("status and check need no key, run no test and write nothing, even in a clone", async () => {
  await using project = await builtProject();
  asClone(project);
  project.write(NOT_BAD);
  const before = project.snapshot();
  for (const command of ["status", "check"]) assert.match((await project.ok([command], NO_KEY)).stdout, /^up to date/m);
  assert.deepEqual(project.snapshot(), before);
  assert.equal(project.exists(".vibec"), false);
});
