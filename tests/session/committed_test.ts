import assert from "node:assert/strict";
import { withGit } from "../support/git.ts";
import { builtProject, first, NO_KEY, second } from "../support/stacks.ts";

const COPY = "output/current/a.txt";

/** A clone in which `output/current` was left behind when a colleague committed a change to the first line. */
async function outdatedClone() {
  const start = { ...first(["one", "two", "three"]), ...second(["four"]), "notes.txt": "old\n" };
  const project = withGit(await builtProject({ ...start, "vibec.json": { base: ["notes.txt"] } }), { ignore: "" });
  project.write({ ...first(["ONE", "two", "three"]), "notes.txt": "new\n" });
  await project.ok();
  project.git("checkout", "--", "output/current");
  project.commit();
  project.remove(".vibec");
  return project;
}

Deno.test("an outdated output/current in a clone is no hand edit, and a build replaces it", async () => {
  await using project = await outdatedClone();
  await project.ok(["check"]);
  await project.vibec(["absorb", "--message", "Keep it."]);
  assert.equal(Object.keys(project.files("stacks")).length, 2);
  await project.ok([], NO_KEY);
  assert.deepEqual(project.files(), {
    "a.txt": "ONE\ntwo\nthree\nfour\n",
    "b.txt": "ONE\ntwo\nthree\n",
    "notes.txt": "new\n",
  });
});

Deno.test("an edit to an outdated copy is absorbed without undoing the colleague's change", async () => {
  await using project = await outdatedClone();
  project.write({ [COPY]: "one\ntwo\nthree\nfour\nmine\n" });
  await project.ok(["absorb", "--message", "Add mine."]);
  assert.equal(project.read(COPY), "ONE\ntwo\nthree\nfour\nmine\n");
});

Deno.test("a hand edit that was committed is still one in a clone", async () => {
  await using project = await outdatedClone();
  project.write({ [COPY]: "mine\n" });
  project.commit();
  assert.deepEqual(JSON.parse((await project.vibec(["check", "--json"])).stdout).edited, [COPY]);
});
