import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import {
  asClone,
  builtProject,
  FIRST,
  first,
  NO_KEY,
  outcomes,
  second,
  testedBy,
  testRuns,
  third,
  THREE,
} from "../support/stacks.ts";

/** Passes while the tree has no c.txt of "tres", or a.txt says "by hand". */
const NEEDS_THE_EDIT = testedBy(
  `const read = (path) => { try { return Deno.readTextFileSync("output/current/" + path); } catch { return ""; } };
  Deno.exit(+(read("lib/c.txt").includes("tres") && !read("a.txt").includes("by hand")));`,
);

const WAYS_TO_LOSE_IT = {
  "--discard-edits": () => ["--discard-edits"],
  "deleting the file": (project) => (project.remove("output/current/a.txt"), []),
  "a clone": (project) => (asClone(project), []),
};
for (const [how, lose] of Object.entries(WAYS_TO_LOSE_IT)) {
  Deno.test(`tests that passed only thanks to a hand edit run again after ${how}`, async () => {
    await using project = await builtProject({ ...THREE, ...NEEDS_THE_EDIT });
    project.write({ "output/current/a.txt": "by hand\n", ...third("tres") });
    await project.ok();
    await project.ok([], NO_KEY);
    assert.equal(testRuns(project), 1);
    await project.fails(1, /the tests failed on output.current/, lose(project), NO_KEY);
  });
}

Deno.test("a clone tests a tree that the ledger has not seen pass, and does not rewrite the ledger for it", async () => {
  await using project = await builtProject({ ...THREE, ...testedBy(""), "output/bootstrap/x": "old" });
  asClone(project);
  await project.ok([], NO_KEY);
  asClone(project);
  const { stages } = project.ledger();
  project.write({ "output/bootstrap/x": "new" });
  await project.ok([], NO_KEY);
  assert.deepEqual([testRuns(project), project.ledger().stages], [1, stages]);
});

/** The user's test holds what src/sum.js must hold. */
const SUM = {
  ...testedBy(`const read = (name) => Deno.readTextFileSync("output/current/src/" + name).trim();
    if (read("sum.js") !== read("sum.test.js")) { console.log("failed in src/sum.test.js"); Deno.exit(1); }`),
  "output/bootstrap/src/sum.test.js": "right",
  [FIRST]: prompt({ context: "src/", output: "src/" }),
};
const sum = (code, test) => reply({ "src/sum.js": `${code}\n`, ...test && { "src/sum.test.js": `${test}\n` } });

Deno.test("a repair may not change a person's test that the first attempt left alone", async () => {
  for (const echo of [undefined, "right"]) {
    await using project = await makeProject(SUM, [sum("wrong", echo), sum("wrong", "wrong"), sum("right")]);
    const { requests } = await project.ok(["--iterations=3"]);
    assert.match(requests[2], /changes src\/sum\.test\.js, a test that a person wrote/);
    assert.equal(project.files()["src/sum.test.js"], "right");
  }
});

Deno.test("a repair may change a test that the first attempt changed, and the result says so", async () => {
  await using project = await makeProject(SUM, [sum("new", "typo"), sum("new", "new")]);
  const { stages, stderr } = await outcomes(project);
  assert.deepEqual(stages[0].changedTests, ["src/sum.test.js"]);
  assert.match(stderr, /a repair changed the test src\/sum\.test\.js/);
});

Deno.test("no attempt may change or add a protected file, and a stage may not declare a new one", async () => {
  const added = reply({ "src/sum.js": "right\n", "src/more.test.js": "x\n" });
  await using project = await makeProject(SUM, [sum("new", "new"), added, sum("right", "right")]);
  const protect = "--protect=**/*.test.js";
  const { stderr } = await project.ok([protect, "--iterations=3"]);
  assert.match(stderr, /src\/sum\.test\.js, which is protected[^]*src\/more\.test\.js, which is protected/);
  project.write({ [FIRST]: `Again.\n${SUM[FIRST]}` });
  project.provider.script = [sum("new", "new")];
  await project.fails(1, /src\/sum\.test\.js, which is protected/, [protect]);
  project.write({ [FIRST]: SUM[FIRST], "stacks/core/002_b.md": prompt({ output: "b.test.js" }) });
  assert.equal((await project.fails(2, /declares b\.test\.js, which is protected/, [protect])).calls, 0);
});

Deno.test("a reply or an edit that breaks JSON is a failed attempt, with no test command too", async () => {
  const files = {
    "output/bootstrap/package.json": '{\n  "a": 1,\n  "b": 2\n}\n',
    [FIRST]: prompt({ context: "package.json", output: "package.json, tsconfig.json" }),
  };
  const tsconfig = { "tsconfig.json": "{ // strict\n}\n" };
  const edit = (to) =>
    reply({ "package.json": `<<<<<<< SEARCH\n  "a": 1,\n=======\n${to}\n>>>>>>> REPLACE\n`, ...tsconfig });
  await using project = await makeProject(files, [edit('  "a": 5'), edit('  "a": 5,')]);
  assert.match((await project.ok()).requests[1], /failed: .*package\.json.*line 3/);
  assert.deepEqual(JSON.parse(project.files()["package.json"]), { a: 5, b: 2 });
});

Deno.test("a hand edit that is saved during a call counts as part of the tree that was tested", async () => {
  await using project = await builtProject({ ...THREE, ...testedBy("") });
  project.write(second("dos"));
  project.provider.script = () => (project.write({ "output/current/b.txt": "by hand\n" }), reply({ "a.txt": "dos\n" }));
  await project.ok();
  project.write(first("one"));
  await project.ok(["--discard-edits"], NO_KEY);
  assert.equal(testRuns(project), 2);
});
