import assert from "node:assert/strict";
import { squash } from "../../src/commands/prompts/squash.ts";
import { breakWrite } from "../support/faults.ts";
import { runInProcess } from "../support/in_process.ts";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { makeTally } from "../support/tally.ts";

const STACK = {
  "notes.txt": "notes\n",
  "old.txt": "old\n",
  "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt" }),
  "stacks/core/002_second.md": prompt({ say: "two", context: "a.txt, notes.txt", output: "a.txt, b.txt, draft.txt" }),
  "stacks/core/003_third.md": `---\ntestCmd: exit 0\n---\n${
    prompt({ say: "three", context: "b.txt", output: "b.txt" })
  }## Delete: draft.txt, old.txt\n`,
  "stacks/core/004_last.md": prompt({ say: "four", context: "a.txt, b.txt", output: "c.txt" }),
};
const RANGE = ["squash", "--start", "2", "--end", "3"];

function treeOf(project) {
  const files = project.exists("output/current") ? project.files() : project.files(".");
  return Object.fromEntries(Object.entries(files).filter(([path]) => /^\w+\.txt$/.test(path)));
}

for (const settings of [{ base: ["old.txt"] }, { inPlace: true }]) {
  Deno.test(`with ${Object.keys(settings)}, squash makes one prompt in one call, and changes no file`, async () => {
    await using project = await makeProject({ ...STACK, "vibec.json": settings });
    await project.ok();
    const tree = treeOf(project);
    assert.match((await project.ok([...RANGE, "--dry-run"])).stdout, /1 call of about[^]*would write/);
    project.provider.script = ["# Two and three\n\nsay: both\n\n## Output: wrong.txt\n"];
    const { requests, stderr } = await project.ok(RANGE);
    assert.equal(requests.length, 1);
    assert.match(requests[0], /say: two[^]*say: three/);
    assert.doesNotMatch(requests[0] + stderr, /say: (one|four)|warning|removed/);
    assert.deepEqual(Object.keys(project.files("stacks/core")), [
      "001_first.md",
      "002_two_and_three.md",
      "004_last.md",
    ]);
    assert.equal(
      project.read("stacks/core/002_two_and_three.md"),
      '---\ntestCmd: "exit 0"\n---\n\n# Two and three\n\nsay: both\n\n## Context: a.txt\n## Context: notes.txt\n' +
        "## Delete: old.txt\n## Output: a.txt\n## Output: b.txt\n",
    );
    assert.deepEqual(Object.values(project.files(".vibec/backups")), [
      STACK["stacks/core/002_second.md"],
      STACK["stacks/core/003_third.md"],
    ]);
    assert.deepEqual(treeOf(project), tree);
    project.remove(".vibec");
    await project.ok(["check"]);
    assert.equal((await project.ok()).calls, 0);
    assert.deepEqual(treeOf(project), tree);
  });
}

Deno.test("squash keeps a revised project fresh, whichever stages it folds", async () => {
  for (const [start, end] of [[1, 4], [2, 3], [3, 10]]) {
    await using project = await makeTally();
    project.edit("default-currency");
    await project.ok(["--test-cmd", "exit 0"]);
    const tree = project.files();
    assert.equal(
      (await project.ok(["squash", `--start=${start}`, `--end=${end}`, "--message", "All of it.", "--json"])).calls,
      0,
    );
    await project.ok(["check"]);
    assert.deepEqual(project.files(), tree);
  }
});

Deno.test("a squash that is refused, or whose call fails, changes nothing", async () => {
  await using project = await makeProject(STACK);
  await project.fails(1, /001_first is out of date/, RANGE);
  await project.ok();
  const before = [project.snapshot("stacks"), project.snapshot("output")];
  await project.fails(2, /needs --start and --end/, ["squash", "--start", "1"]);
  await project.fails(2, /one stage/, ["squash", "--start", "4", "--end", "9"]);
  for (const answer of [{ status: 500, text: "down" }, { text: "# Cut", finish: "length" }, " "]) {
    project.provider.script = [answer];
    assert.equal((await project.vibec(RANGE)).code, 1);
  }
  assert.deepEqual([project.snapshot("stacks"), project.snapshot("output")], before);
  project.write({ "output/current/b.txt": "by hand\n" });
  await project.fails(1, /b.txt has a hand edit/, RANGE);
});

Deno.test("a squash that meets an error at any write leaves the old prompts or the new, and costs no call", async () => {
  await using project = await makeProject({ ...STACK, "vibec.json": { base: ["old.txt"] } });
  await runInProcess(project.root);
  const [start, tree, old] = [project.files("."), project.files(), Object.keys(project.files("stacks/core"))];
  for (let at = 0;; at++) {
    for (const { name } of [...Deno.readDirSync(project.root)]) project.remove(name);
    project.write(start);
    {
      using fault = breakWrite("once", at);
      await runInProcess(project.root, { start: 2, end: 3, command: (job) => squash(job, "Both.") })
        .catch((error) => assert.match(error.message, /no space left/));
      if (!fault.path) return assert.ok(at > 3);
    }
    const prompts = String(Object.keys(project.files("stacks/core")));
    assert.ok([String(old), "001_first.md,002_squashed.md,004_last.md"].includes(prompts), `${prompts} at ${at}`);
    assert.equal((await runInProcess(project.root)).calls, 0, `at ${at}`);
    assert.deepEqual(project.files(), tree);
  }
});
