import assert from "node:assert/strict";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import {
  builtProject,
  first,
  NO_KEY,
  NOT_BAD,
  second,
  testedBy,
  THIRD,
  third,
  THREE,
  TREE,
} from "../support/stacks.ts";

const backupNamedIn = (project, text) => project.read(/kept as (\S+)/.exec(text)[1]);

for (const file of ["output/current/a.txt", "output/stacks/core/002_second/a.txt"]) {
  Deno.test(`a hand edit in ${file} stops a build before any call, until it is discarded`, async () => {
    await using project = await builtProject();
    project.write({ [file]: "by hand\n", ...first("uno") });
    const before = project.snapshot("output");
    const { calls, stderr } = await project.fails(1, /vibec adopt[^]*--discard-edits/);
    assert.ok(stderr.includes(file));
    assert.deepEqual([calls, project.snapshot("output")], [0, before]);
    assert.equal(backupNamedIn(project, (await project.ok(["--discard-edits"])).stderr), "by hand\n");
    assert.equal(project.read(file), "uno\ntwo\n");
  });
}

Deno.test("a hand edit that a build need not touch stays, and is still known afterwards", async () => {
  await using project = await builtProject();
  project.write({ "output/current/a.txt": "by hand\n", ...third("tres") });
  assert.match((await project.ok()).stderr, /current\/a\.txt has a hand edit, which stays/);
  project.write(second("dos"));
  await project.fails(1, /hand edit in output\/current\/a\.txt/);
  assert.equal(project.files()["a.txt"], "by hand\n");
});

Deno.test("deleting a prompt, --end and --force do not take a hand edit with them", async () => {
  await using project = await builtProject();
  project.write({ "output/current/lib/c.txt": "by hand\n" });
  for (const flag of ["--end=2", "--force"]) await project.fails(1, /hand edit in .*c\.txt/, [flag], NO_KEY);
  project.remove(THIRD);
  await project.fails(1, /hand edit in .*c\.txt/);
  assert.equal(project.files()["lib/c.txt"], "by hand\n");
});

Deno.test("a person's file where a new stage is to write stops the build before any call", async () => {
  await using project = await makeProject({ ...THREE, "output/current/b.txt": "mine\n" });
  await project.fails(1, /hand edit in output\/current\/b\.txt/, [], NO_KEY);
});

Deno.test("files that vibec did not write stay through every kind of build", async () => {
  const mine = { "node_modules/x/index.js": "x", "lib/notes.txt": "mine" };
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  for (const [path, text] of Object.entries(mine)) project.write({ [`output/current/${path}`]: text });
  project.remove(THIRD);
  await project.ok(["--force", "--discard-edits"]);
  assert.deepEqual(project.files(), { "a.txt": "one\ntwo\n", "b.txt": "one\n", ...mine });
});

for (const [kind, tests] of [["with", NOT_BAD], ["without", {}]]) {
  for (const file of ["output/current/a.txt", "output/stacks/core/002_second/a.txt"]) {
    Deno.test(`an edit to ${file} during a call stays and the reply is kept, ${kind} tests`, async () => {
      await using project = await builtProject({ ...THREE, ...tests });
      project.write(second("dos"));
      project.provider.script = (call) => (project.write({ [file]: "by hand\n" }), scribe(call));
      await project.fails(1, /would replace a hand edit/);
      await project.fails(1, /would replace a hand edit/, [], NO_KEY);
      assert.equal(project.read(file), "by hand\n");
      await project.ok(["--discard-edits"], NO_KEY);
      assert.equal(project.read(file), "one\ndos\n");
    });
  }
}

Deno.test("an edit to another file just before the tests run is not put down to them", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write(third("tres"));
  project.provider.script = (call) => (project.write({ "output/current/b.txt": "by hand\n" }), scribe(call));
  await project.ok();
  assert.equal(project.files()["b.txt"], "by hand\n");
  assert.match((await project.vibec(["check"])).stdout, /b\.txt +edited/);
});

Deno.test("what a formatter in the test command changes or deletes is put back, and is no hand edit", async () => {
  const formatter = testedBy(`const a = "output/current/a.txt";
    Deno.writeTextFileSync(a, Deno.readTextFileSync(a).toUpperCase());
    Deno.removeSync("output/current/b.txt");`);
  await using project = await makeProject({ ...THREE, ...formatter });
  const { stderr } = await project.ok();
  assert.match(stderr, /a\.txt was changed while the tests ran/);
  assert.deepEqual(Object.values(project.files(".vibec/backups")), ["ONE\n", "ONE\nTWO\n"]);
  assert.deepEqual(project.files(), TREE);
  await project.ok(["check"]);
  project.write(second("dos"));
  await project.ok();
});

Deno.test("a file that the tests make before its stage does is no hand edit", async () => {
  await using project = await makeProject({
    ...testedBy(`Deno.writeTextFileSync("output/current/lock.json", "", { append: true });`),
    ...first("one"),
    [THIRD]: prompt({ say: "{}", output: "lock.json" }),
  });
  await project.ok();
  assert.equal(project.files()["lock.json"], "{}\n");
});
