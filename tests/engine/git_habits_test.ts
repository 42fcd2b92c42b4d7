import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { builtProject, first, outcomes, SECOND, second, third, THREE, TREE } from "../support/stacks.ts";

const LEDGER = "output/.vibec_hashes.json";
const A = "output/current/a.txt";
const LONG = { ...first(["one", "b", "c"]), ...second("two") };

Deno.test("a stage's folder that a stash or another branch left is not taken for its prompt's result", async () => {
  await using project = await builtProject({ ...first("one"), ...second("two") });
  const ledger = project.read(LEDGER);
  project.write(third("three"));
  await project.ok();
  project.write({ [LEDGER]: ledger, ...third("reworded") });
  assert.equal((await outcomes(project)).outcomes, "fresh fresh built");
  assert.equal(project.files()["lib/c.txt"], "reworded\n");
});

Deno.test("a project from the earlier vibec can be adopted a range at a time", async () => {
  await using project = await builtProject(THREE);
  for (const path of [LEDGER, ".vibec"]) project.remove(path);
  await project.ok(["--end=1"]);
  assert.deepEqual(project.ledger().legacy, ["core/002_second", "core/003_third"]);
  assert.equal((await outcomes(project)).outcomes, "fresh adopted adopted");
  assert.deepEqual([project.files(), project.ledger().legacy], [TREE, undefined]);
});

for (const command of [["adopt"], ["absorb", "--message=Shout."]]) {
  Deno.test(`${command[0]} of an edit made on an outdated file keeps the newer work`, async () => {
    await using project = await builtProject(LONG);
    await project.ok(["--end=1"]);
    project.write({ [A]: "ONE\nb\nc\n" });
    assert.match((await project.ok(command)).stderr, /edited on an older version/);
    assert.equal(project.read(A), "ONE\nb\nc\ntwo\n");
    await project.ok(["check"]);
  });
}

Deno.test("an edit that conflicts with newer work is adopted only by force", async () => {
  await using project = await builtProject(LONG);
  await project.ok(["--end=1"]);
  project.write({ [A]: "one\nb\nc\nmine\n" });
  await project.fails(1, /older version.*do not merge/, ["adopt"]);
  assert.equal(project.read(A), "one\nb\nc\nmine\n");
  await project.ok(["adopt", "--force"]);
  assert.equal(project.read("output/stacks/core/002_second/a.txt"), "one\nb\nc\nmine\n");
});

Deno.test("adopt refuses git's merge markers, and warns of a changed prompt that it passes as built", async () => {
  await using project = await builtProject();
  project.write({ [A]: "<<<<<<< HEAD\none\n=======\nuno\n>>>>>>> theirs\ntwo\n", ...third("changed") });
  await project.fails(1, /a\.txt holds git's merge markers/, ["adopt"]);
  project.write({ [A]: "uno\ntwo\n" });
  assert.match((await project.ok(["adopt"])).stderr, /003_third is stale, has no hand edit.*--force --start 3/);
});

Deno.test("an adopted edit gets a backup when its prompt is deleted, or when the ledger has forgotten it", async () => {
  for (
    const lose of [
      (project) => project.remove(SECOND),
      async (project) => (project.remove(LEDGER), await project.ok(["adopt"]), project.write(second("deux"))),
    ]
  ) {
    await using project = await builtProject();
    project.write({ [A]: "one\ntwo\nmine\n" });
    await project.ok(["adopt"]);
    await lose(project);
    const [, copy] = /kept as (\S+a\.txt)/.exec((await project.ok()).stderr);
    assert.equal(project.read(copy), "one\ntwo\nmine\n");
  }
});

Deno.test("a revision that ignores the change to a file that it reads and writes gets a warning", async () => {
  await using project = await builtProject(LONG);
  project.provider.script = [reply({ "a.txt": "uno\nb\nc\n", "b.txt": "x\n" }), "File: a.txt (unchanged)"];
  project.write(first("uno"));
  const { stderr, requests } = await project.ok(["--revise=stages"]);
  assert.match(requests[1], /a\.txt does not have the change to its context yet/);
  assert.match(stderr, /002_second: a\.txt came back as it was/);
});

Deno.test("a revision that patches one file of a folder is asked about the others", async () => {
  const stage = (say) => ({ "stacks/core/001_lib.md": prompt({ say, output: "lib/" }) });
  await using project = await builtProject(stage("a"), () => reply({ "lib/a.txt": "a\n", "lib/b.txt": "b\n" }));
  const patch = reply({ "lib/a.txt": "<<<<<<< SEARCH\na\n=======\nA\n>>>>>>> REPLACE\n" });
  project.provider.script = [patch, `${patch}\n\nFile: lib/b.txt (unchanged)`];
  project.write(stage("A"));
  assert.match((await project.ok(["--revise=stages"])).requests[1], /leaves out lib\/b\.txt/);
  assert.deepEqual(project.files(), { "lib/a.txt": "A\n", "lib/b.txt": "b\n" });
});

Deno.test("a file that was made executable stays so", { ignore: Deno.build.os === "windows" }, async () => {
  await using project = await builtProject();
  Deno.chmodSync(project.path(A), 0o755);
  project.write(second("deux"));
  await project.ok();
  assert.equal(Deno.statSync(project.path(A)).mode & 0o100, 0o100);
});

Deno.test("status mentions tests that failed on the finished tree", async () => {
  await using project = await builtProject();
  await project.fails(1, /tests failed/, ["--test-cmd=exit 1"]);
  assert.match((await project.ok(["status"])).stderr, /failed when they last ran/);
});

Deno.test("undoing an edit that another model built costs no call under any model", async () => {
  await using project = await builtProject();
  project.write(second("deux"));
  await project.ok(["--api-model=other"]);
  project.write(second("two"));
  assert.equal((await outcomes(project, ["--api-model=a-third"])).outcomes, "fresh restored fresh");
  assert.deepEqual(project.files(), TREE);
});

Deno.test("absorb refuses a file of a stack that is not listed, and goes after that stack's stages", async () => {
  await using project = await builtProject({ ...THREE, "stacks/more/009_x.md": prompt({ say: "x", output: "x.txt" }) });
  await project.ok(["--stacks=core,more"]);
  project.write({ "output/current/x.txt": "mine\n", [A]: "mine\n" });
  await project.fails(1, /more\/009_x writes it, and is in no listed stack/, ["absorb", "--message=Mine."]);
  project.write({ "output/current/x.txt": "x\n" });
  await project.ok(["absorb", "--message=Mine."]);
  assert.ok(project.exists("stacks/core/010_edit_a_txt.md"));
});
