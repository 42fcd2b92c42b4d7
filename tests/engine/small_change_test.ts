import assert from "node:assert/strict";
import { prompt, reply, scribe } from "../support/model.ts";
import { makeProject, until } from "../support/project.ts";
import {
  asClone,
  builtProject,
  FIRST,
  first,
  NOT_BAD,
  outcomes,
  SECOND,
  second,
  testedBy,
  THIRD,
  THREE,
} from "../support/stacks.ts";

Deno.test("a revision is sent the last output, the prompt's diff and the context's diff", async () => {
  await using project = await builtProject({ ...THREE, ...first(["one", "dropped"]) });
  asClone(project);
  project.write(first(["uno"]));
  const { requests } = await project.ok(["--revise=stages"]);
  assert.match(requests[0], /least change[^]*removed from the specification must leave the code/);
  assert.match(requests[0], /^-say: one\n-say: dropped\n\+say: uno$[^]*File: a\.txt\n```\none\ndropped\n/m);
  assert.match(requests[1], /context file a\.txt changed[^]*^-one\n-dropped\n\+uno$[^]*one\ndropped\ntwo\n/m);
});

Deno.test("a prompt that is renumbered and edited at once is revised", async () => {
  await using project = await builtProject();
  project.remove(SECOND);
  project.write({ "stacks/core/005_second.md": second("dos")[SECOND] });
  assert.match((await project.ok()).requests.join(), /^-say: two\n\+say: dos$/m);
});

Deno.test("a file that the model marks as unchanged is kept as it is", async () => {
  await using project = await builtProject();
  const before = project.snapshot("output/current")["a.txt"];
  project.write(first("uno"));
  project.provider.script = [`File: a.txt (unchanged)\n\n${reply({ "b.txt": "uno\n" })}`];
  assert.equal((await outcomes(project)).outcomes, "built fresh fresh");
  assert.deepEqual([project.snapshot("output/current")["a.txt"], project.files()["b.txt"]], [before, "uno\n"]);
});

Deno.test("a file that a prompt no longer declares leaves the stage and the tree", async () => {
  await using project = await builtProject();
  project.write({ [FIRST]: prompt({ say: "one", output: "a.txt" }) });
  await project.ok();
  assert.deepEqual(Object.keys(project.files("output")).filter((path) => path.endsWith("b.txt")), []);
});

/** Each stage adds a line to the end of a.txt, away from its first. */
function chain(length) {
  const stages = Array.from({ length: length - 1 }, (_, i) => [
    `stacks/core/${i + 2}_more.md`,
    prompt({ say: `line ${i + 2}`, context: "a.txt", output: "a.txt" }),
  ]);
  return { ...first(["title", "gap", "end"]), ...Object.fromEntries(stages) };
}

Deno.test("one changed line in the first of ten stages costs one call, also in a clone", async () => {
  await using project = await builtProject({ ...chain(10), "vibec.json": { testCmd: "exit 0" } });
  const before = project.files()["a.txt"];
  asClone(project);
  project.write(first(["new title", "gap", "end"]));
  const run = await outcomes(project);
  assert.deepEqual([run.outcomes, run.calls], [`built${" rebased".repeat(9)}`, 1]);
  assert.ok(run.stages.every(({ tested }) => tested));
  assert.equal(project.files()["a.txt"], `new ${before}`);
  assert.equal(project.ledger().stages["core/10_more"].origin, "rebased");
});

Deno.test("a clone rebases from a stage that still waits for its turn to be committed", async () => {
  await using project = await builtProject({ ...chain(2), "stacks/core/0_slow.md": prompt({ output: "slow.txt" }) });
  asClone(project);
  project.write({ ...first(["new title", "gap", "end"]), "stacks/core/0_slow.md": "Slow.\n## Output: slow.txt" });
  const run = project.start(["--json", "--rebase", "--revise=stages"]);
  project.provider.script = async (call) => {
    if (call.text.includes("Slow.")) await until(() => run.stdout.split('"stage-start"').length > 3);
    return scribe(call);
  };
  const { stages } = JSON.parse((await run.done).stdout.trim().split("\n").at(-1));
  assert.equal(stages.map(({ outcome }) => outcome).join(" "), "built built rebased");
});

Deno.test("with no test command a merge needs --rebase, and --rebase=false turns it off", async () => {
  await using project = await builtProject(chain(2));
  const cases = [[[], "built"], [["--rebase"], "rebased"], [["--rebase=false", "--test-cmd=exit 0"], "built"]];
  for (const [flags, outcome] of cases) {
    project.write(first([`title ${flags.length}`, "gap", "end"]));
    assert.equal((await outcomes(project, flags)).outcomes, `built ${outcome}`);
  }
});

Deno.test("a stage is revised if the changes overlap, or a file that it only reads has changed", async () => {
  await using project = await builtProject({
    ...chain(2),
    [THIRD]: prompt({ say: "three", context: "b.txt", output: "c.txt" }),
  });
  project.write(first(["title", "gap", "new end"]));
  assert.equal((await outcomes(project, ["--rebase"])).outcomes, "built built built");
});

Deno.test("a clean merge that fails its tests is revised, and uses no iteration", async () => {
  const tests = testedBy(`Deno.exit(+/new title[^]*line 2/.test(Deno.readTextFileSync("output/current/a.txt")));`);
  await using project = await builtProject({ ...chain(2), ...tests });
  project.write(first(["new title", "gap", "end"]));
  project.provider.script = (call) => scribe(call).replace("line 2", "mended");
  const run = await outcomes(project, ["--iterations=1", "--revise=stages"]);
  assert.deepEqual([run.outcomes, run.calls], ["built built", 2]);
  assert.equal(project.files()["a.txt"], "new title\ngap\nend\nmended\n");
});

const lines = (count, end = "\n") => Array.from({ length: count }, (_, i) => `line ${i}.${end}`).join("");
const edit = (from, to) => reply({ "a.txt": `<<<<<<< SEARCH\n${from}\n=======\n${to}\n>>>>>>> REPLACE\n` });
const editing = (text) => ({ "output/bootstrap/a.txt": text, ...second("two") });

Deno.test("edits are offered for long files, or as --edit-format says", async () => {
  const cases = [[140, "auto", false], [160, "auto", true], [160, "whole", false], [3, "edits", true]];
  for (const [count, format, offered] of cases) {
    await using project = await makeProject(editing(lines(count)));
    const { stderr } = await project.ok(["--dry-run", "--debug", `--edit-format=${format}`]);
    assert.equal(stderr.includes("<<<<<<< SEARCH"), offered, `${count} lines, ${format}`);
  }
});

Deno.test("an edit keeps the file's line ends, and the stage stores the whole file", async () => {
  await using project = await makeProject(editing(lines(200, "\r\n")), [edit("  line 70.  ", "  changed")]);
  assert.equal((await project.ok()).calls, 1);
  assert.equal(project.read("output/stacks/core/002_second/a.txt"), lines(200, "\r\n").replace("line 70.", "changed"));
});

Deno.test("an edit that fits nowhere or twice is followed by one request for the whole file", async () => {
  for (const search of ["absent", "same"]) {
    await using project = await makeProject(editing("same\nsame\n"), [
      edit(search, "x"),
      reply({ "a.txt": "whole\n" }),
    ]);
    const { requests } = await project.ok(["--iterations=1"]);
    assert.match(requests[1], /Send the whole file/);
    assert.deepEqual([requests.length, project.files()["a.txt"]], [2, "whole\n"]);
  }
  await using project = await makeProject(editing("same\n"), [edit("absent", "x")]);
  assert.equal((await project.fails(1, /failed after 1 attempt/, ["--iterations=1"])).calls, 2);
});

Deno.test("edits apply to the stage's last output in a revision, and to the tested files in a repair", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  project.write(second("dos"));
  project.provider.script = [edit("two", "bad"), edit("bad", "dos")];
  assert.equal((await project.ok(["--edit-format=edits"])).calls, 2);
  assert.equal(project.files()["a.txt"], "one\ndos\n");
});
