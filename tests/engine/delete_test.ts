import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { asClone, builtProject, first, NO_KEY, testedBy, THREE, TREE } from "../support/stacks.ts";

const DELETE = "stacks/core/004_delete.md";

Deno.test("a prompt that only deletes needs no call, holds in a clone, and is undone by its removal", async () => {
  await using project = await builtProject({ ...THREE, "own.txt": "own\n", "vibec.json": { base: ["own.txt"] } });
  project.write({ [DELETE]: "## Delete: b.txt, lib, own.txt" });
  await project.fails(1, /does not match/, ["check"]);
  assert.match((await project.ok(["status"])).stdout, /a build makes no call/);
  assert.match((await project.ok([], NO_KEY)).stdout, /004_delete +built +new · 3 files, \+0 −3/);
  for (const _ of ["here", "in a clone"]) {
    assert.deepEqual([project.files(), project.exists("output/current/lib")], [{ "a.txt": TREE["a.txt"] }, false]);
    await project.ok(["check"]);
    asClone(project);
    await project.ok([], NO_KEY);
  }
  await project.fails(2, /core\/004_delete deletes it/, ["blame", "b.txt"]);
  await project.ok(["report", "--out=r.html"]);
  assert.match(project.read("r.html"), /Deleted\./);
  await project.ok(["--end=3"], NO_KEY);
  assert.deepEqual(project.files(), { ...TREE, "own.txt": "own\n" });
  await project.ok([], NO_KEY);
  project.remove(DELETE);
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), { ...TREE, "own.txt": "own\n" });
});

Deno.test("later stages do not see a deleted file, may write it anew, and a revision passes the deletion", async () => {
  await using project = await makeProject({
    ...THREE,
    "own.txt": "own\n",
    "vibec.json": { base: ["own.txt"] },
    [DELETE]: `${prompt({ say: "moved", context: "b.txt", output: "b.txt/inner" })}## Delete: b.txt, own.txt`,
    "stacks/core/005_again.md": prompt({ say: "own", context: "own.txt, a.txt", output: "own.txt" }),
  });
  await project.ok();
  assert.deepEqual([project.files()["b.txt/inner"], project.files()["own.txt"]], ["one\nmoved\n", "one\ntwo\nown\n"]);
  assert.doesNotMatch((await project.ok(["blame", "own.txt"])).stdout, /base layer/);
  project.write(first("uno"));
  assert.equal((await project.ok()).calls, 1);
  assert.deepEqual(project.files(), {
    "a.txt": "uno\ntwo\n",
    "b.txt/inner": "uno\nmoved\n",
    "lib/c.txt": "three\n",
    "own.txt": "uno\ntwo\nown\n",
  });
});

Deno.test("a deletion that fails the tests, or would take a hand edit, changes nothing", async () => {
  await using project = await builtProject({
    ...THREE,
    ...testedBy(`try { Deno.statSync("output/current/b.txt"); } catch { Deno.exit(1); }`),
  });
  project.write({ [DELETE]: "## Delete: b.txt" });
  await project.fails(1, /the tests failed/, [], NO_KEY);
  assert.deepEqual(project.files(), TREE);
  project.write({ [DELETE]: "## Delete: a.txt", "output/current/a.txt": "by hand\n" });
  await project.fails(1, /hand edit in output\/current\/a\.txt/, [], NO_KEY);
});

Deno.test("a heading that names no file of the tree deletes nothing, and is warned about", async () => {
  const text = `## DELETE: /api/items/:id\n## Delete: ../vibec.json\n## Delete: an item\n${
    prompt({ output: "a.txt" })
  }`;
  await using project = await makeProject({ "stacks/core/001_api.md": text, "vibec.json": {} });
  assert.equal((await project.ok()).stderr.match(/deletes nothing/g).length, 3);
  assert.ok(project.exists("vibec.json"));
});
