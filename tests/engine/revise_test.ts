import assert from "node:assert/strict";
import { prompt, readTreeRequest, reply, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import {
  asClone,
  builtProject,
  FIRST,
  first,
  NO_KEY,
  NOT_BAD,
  outcomes,
  SECOND,
  second,
  testedBy,
  testRuns,
  THIRD,
  third,
  THREE,
  TREE,
} from "../support/stacks.ts";

const steps = (request) => Object.keys(readTreeRequest(request).prompts).map((id) => id.slice(5));

Deno.test("two edited prompts and the stages that they affect are one request, and the tests run once", async () => {
  await using project = await builtProject({
    ...THREE,
    ...NOT_BAD,
    "stacks/core/004_other.md": prompt({ output: "x" }),
  });
  project.write({ ...first("uno"), ...third("tres") });
  assert.match((await project.ok(["--dry-run"])).stdout, /a build makes 1 call of about 2 kB\n/);
  const { requests } = await project.ok();
  assert.deepEqual(requests.map(steps), [["001_first", "002_second", "003_third"]]);
  assert.deepEqual(project.files(), { "a.txt": "uno\ntwo\n", "b.txt": "uno\n", "lib/c.txt": "tres\n", x: "" });
  assert.deepEqual([testRuns(project), project.read("output/stacks/core/001_first/a.txt")], [1, "uno\n"]);
});

Deno.test("a clone shows the model how a plugin changed", async () => {
  await using project = await builtProject({ ...THREE, "stacks/core/plugins/style.md": "say: terse\n" });
  asClone(project);
  project.write({ "stacks/core/plugins/style.md": "say: plain\n" });
  const { requests } = await project.ok();
  assert.deepEqual(requests.map((text) => text.split("-say: terse\n+say: plain").length), [2]);
  assert.equal(project.files()["lib/c.txt"], "three\nplain\n");
});

Deno.test("a reply may say that nothing changes, but a reply that says nothing of the kind is refused", async () => {
  await using project = await builtProject();
  project.write(first("uno"));
  for (const text of ["I am sorry, I cannot help with that.", "```\nuno\n```", reply({ "other.txt": "uno\n" })]) {
    project.provider.script = [text];
    await project.fails(1, /does not say "No changes\."/, ["--iterations=1"]);
  }
  project.provider.script = ["Nothing needs to change."];
  assert.equal((await outcomes(project)).outcomes, "built fresh fresh");
  assert.deepEqual(project.files(), TREE);
});

Deno.test("a revision that fails leaves every file and record, those of a deleted and a renamed prompt too", async () => {
  await using project = await builtProject({ ...THREE, ...NOT_BAD });
  const before = project.files("output");
  project.write(first("bad"));
  project.remove(THIRD);
  project.rename(SECOND, "stacks/core/005_moved.md");
  await project.fails(1, /001_first failed/);
  assert.deepEqual(project.files("output"), before);
});

/** The second stage has replaced a line of the first. */
function covered() {
  return builtProject(
    { ...first("speed 5"), ...second("faster") },
    ({ text }) =>
      reply(text.includes("faster") ? { "a.txt": "top\nspeed 10\n" } : { "a.txt": "top\nspeed 5\n", "b.txt": "b\n" }),
  );
}

for (
  const [what, answer] of [["could not take", reply({ "a.txt": "top\nspeed 12\n" })], [
    "was hidden from",
    "No changes.",
  ]]
) {
  for (const how of ["--end", "deleting the later prompt"]) {
    Deno.test(`a stage that a change ${what} is revised once ${how} makes it the last writer`, async () => {
      await using project = await covered();
      project.write(first("speed 6"));
      project.provider.script = [answer];
      await project.ok();
      await project.ok(["check"]);
      asClone(project);
      const flags = how === "--end" ? ["--end=1"] : (project.remove(SECOND), []);
      assert.match(
        (await project.ok(["status", ...flags])).stdout,
        /001_first +stale +its a\.txt lacks part of a change/,
      );
      project.provider.script = [reply({ "a.txt": "top\nspeed 6\n" })];
      assert.equal((await project.ok(flags)).calls, 1);
      assert.equal(project.files()["a.txt"], "top\nspeed 6\n");
      await project.ok(["check", ...flags]);
    });
  }
}

Deno.test("undo and redo are free for a change that only a later stage holds, and a partial undo asks", async () => {
  await using project = await covered();
  project.write(third("three"));
  project.provider.script = scribe;
  await project.ok();
  project.write(first("speed 6"));
  project.provider.script = [reply({ "a.txt": "top\nspeed 12\n" })];
  await project.ok();
  for (const [say, speed] of [["speed 5", 10], ["speed 6", 12]]) {
    project.write(first(say));
    await project.ok([], NO_KEY);
    assert.equal(project.files()["a.txt"], `top\nspeed ${speed}\n`);
  }
  project.write({ ...first("speed 5"), ...third("tres") });
  project.provider.script = [reply({ "a.txt": "top\nspeed 10\n", "lib/c.txt": "tres\n" })];
  assert.match((await project.ok()).requests[0], /-say: speed 6\n\+say: speed 5/);
  assert.equal(project.files()["a.txt"], "top\nspeed 10\n");
});

Deno.test("deleting a prompt whose edit was handed to an earlier stage has that stage revised", async () => {
  await using project = await builtProject();
  project.write({ ...first("uno"), ...second(["zero first", "two"]) });
  project.provider.script = [reply({ "a.txt": "zero\nuno\ntwo\n" })];
  await project.ok();
  project.rename(SECOND, "stacks/core/002_renamed.md");
  await project.ok([], NO_KEY);
  project.remove("stacks/core/002_renamed.md");
  project.provider.script = [reply({ "a.txt": "uno\n" })];
  assert.match((await project.ok()).requests[0], /002_renamed was deleted[^]*zero first/);
  assert.equal(project.files()["a.txt"], "uno\n");
});

/** The third stage pins a.txt's first line in a test, and declares no context. */
const PINNED = {
  ...THREE,
  [THIRD]: prompt({ say: "one", output: "pin.test.txt" }),
  ...testedBy(
    `const read = (path) => { try { return Deno.readTextFileSync("output/current/" + path); } catch { return ""; } };
    for (let i = 0; i < 2000; i++) console.log("ok " + i + " - some other test");
    const fails = !read("a.txt").startsWith(read("pin.test.txt"));
    if (fails) console.log("not ok 7 - the first line\\n  at pin.test.txt:1");
    for (let i = 0; i < 2000; i++) console.log("ok " + i + " - some other test");
    Deno.exit(+fails);`,
  ),
};

for (const mode of ["tree", "stages"]) {
  Deno.test(`revising ${mode}, the stage that wrote a failing test joins the repair`, async () => {
    await using project = await builtProject({
      ...PINNED,
      ...second(["gap", "two"]),
      ...first(["one", "more", "end"]),
    });
    project.write(first(["uno", "more", "end"]));
    project.provider.script = (call) =>
      call.text.includes("# Repair") ? reply({ "pin.test.txt": "uno\n" }) : scribe(call);
    const { requests } = await project.ok([`--revise=${mode}`]);
    assert.equal(requests.length, 2);
    assert.ok(steps(requests.at(-1)).includes("003_third"));
    assert.match(requests.at(-1), /-say: one\n\+say: uno[^]*not ok 7 - the first line/);
    assert.doesNotMatch(requests.at(-1), /some other test/);
    assert.equal(project.files()["pin.test.txt"], "uno\n");
    await project.ok(["check"]);
    project.write(first(["one", "more", "end"]));
    await project.ok([`--revise=${mode}`], NO_KEY);
    assert.equal(project.files()["pin.test.txt"], "one\n");
  });

  Deno.test(`revising ${mode}, a test of an earlier stage joins too, and each stage ends with one result`, async () => {
    const { [THIRD]: pin, ...rest } = PINNED;
    await using project = await builtProject({ ...rest, "stacks/core/000_pin.md": pin });
    project.write(first("uno"));
    assert.match((await outcomes(project, [`--revise=${mode}`])).outcomes, /^built built (rebased|built)$/);
    assert.equal(project.files()["pin.test.txt"], "uno\n");
  });
}

Deno.test("a new stage is shown a failing test but may not change it, and the error says how to let it", async () => {
  await using project = await builtProject(PINNED);
  project.write({ "stacks/core/004_new.md": prompt({ say: "other", output: "a.txt" }) });
  project.provider.script = (_, i) => reply({ "a.txt": `other ${i}\n`, "pin.test.txt": "other" });
  const { requests } = await project.fails(
    1,
    /"the first line"[^]*core\/003_third wrote[^]*"## Output: pin\.test\.txt"/,
  );
  assert.match(requests[1], /may not change them\.\n\nFile: pin\.test\.txt/);
  assert.equal(project.files()["pin.test.txt"], "one\n");
});

Deno.test("a repair does not replace a hand edit in a stage that joins it", async () => {
  await using project = await builtProject(PINNED);
  project.write({ ...first("uno"), "output/current/pin.test.txt": "on" });
  await project.fails(1, /hand edit in output\/current\/pin\.test\.txt/);
  assert.equal(project.files()["pin.test.txt"], "on");
});

Deno.test("an edit that stays local is one bounded call in a 1 MB project, nearest stages first", async () => {
  const stage = (n, word = "word") => ({
    [`stacks/core/${n}_s.md`]: prompt({
      say: `${word}${n}`,
      context: n > 1 ? `${n - 1}.txt` : undefined,
      output: `${n}.txt`,
    }),
  });
  const files = Object.assign(
    { "vibec.json": { testCmd: "exit 0" } },
    ...Array.from({ length: 100 }, (_, i) => stage(i + 1)),
  );
  const model = ({ text }) =>
    reply({ [/## Output: (.*)/.exec(text)[1]]: `${/say: (.*)/.exec(text)[1]}\n${"filler\n".repeat(1430)}` });
  await using project = await builtProject(files, model);
  project.provider.script = scribe;
  for (const [n, flags, most] of [[1, [], 100_000], [50, ["--revise-bytes=35000"], 35_000]]) {
    project.write(stage(n, "new"));
    const { requests } = await project.ok(flags);
    assert.equal(requests.length, 1);
    assert.ok(requests[0].length < most && requests[0].length > most - 22_000, `${requests[0].length}`);
    assert.deepEqual(steps(requests[0]).slice(0, 2), [`${n}_s`, `${n + 1}_s`]);
    await project.ok(["check"]);
  }
});

Deno.test("stages beyond the bound are asked for if their inputs changed, and all is still tested once", async () => {
  await using project = await builtProject({
    ...THREE,
    ...NOT_BAD,
    [THIRD]: prompt({ context: "b.txt", output: "c.txt" }),
  });
  project.write(first("uno"));
  const { requests } = await project.ok(["--revise-bytes=1", "--rebase=false"]);
  assert.deepEqual(requests.map(steps), [["001_first"], ["002_second"], ["003_third"]]);
  assert.deepEqual([project.files(), testRuns(project)], [
    { "a.txt": "uno\ntwo\n", "b.txt": "uno\n", "c.txt": "uno\n" },
    1,
  ]);
});

Deno.test("a stage that pins another model is revised by that model alone", async () => {
  await using project = await builtProject({ ...THREE, [SECOND]: `---\napiModel: pinned\n---\n${THREE[SECOND]}` });
  project.write(first("uno"));
  await project.ok(["--api-model=usual"]);
  const asked = project.provider.calls.map(({ body, text }) => [body.model, ...steps(text)]);
  assert.deepEqual(asked, [["usual", "001_first"], ["pinned", "002_second"]]);
  assert.equal(project.files()["a.txt"], "uno\ntwo\n");
});

Deno.test("a stage whose dynamic plugin says something new after a revision is asked about that", async () => {
  const plugin = `import { existsSync, readFileSync } from "node:fs";
    export default ({ workingDir: dir }) => existsSync(dir + "/b.txt") ? "say: saw " + readFileSync(dir + "/b.txt", "utf8") : "";`;
  await using project = await makeProject({ ...THREE, "stacks/core/plugins/peek.js": plugin });
  await project.ok();
  project.write(first("uno"));
  const { requests } = await project.ok();
  assert.deepEqual(requests.map(steps), [["001_first", "002_second"], ["002_second", "003_third"]]);
  assert.equal(project.files()["lib/c.txt"], "three\nsaw uno\n");
  await project.ok(["check"]);
});

Deno.test("a revision adds and deletes files under an output folder, and must send a newly declared file", async () => {
  const stage = (output) => ({ [FIRST]: prompt({ output }) });
  await using project = await builtProject(stage("lib/"), () => reply({ "lib/a": "a\n", "lib/b": "b\n" }));
  project.write(stage("lib/, new.txt"));
  project.provider.script = [
    "No changes.",
    `${reply({ "lib/c": "c\n", "new.txt": "new\n" })}\n\nFile: lib/a (deleted)`,
  ];
  assert.match((await project.ok()).requests[1], /leaves core\/001_first without new\.txt/);
  assert.deepEqual(project.files(), { "lib/b": "b\n", "lib/c": "c\n", "new.txt": "new\n" });
});

Deno.test("changes to one line merge word by word, but only behind tests", async () => {
  for (const [flag, outcome] of [["--test-cmd=exit 0", "rebased"], ["--rebase", "built"]]) {
    const files = { "output/bootstrap/a.txt": "size(10, 20)\n", ...second("taller") };
    await using project = await builtProject(files, () => reply({ "a.txt": "size(10, 40)\n" }));
    project.write({ "output/bootstrap/a.txt": "size(15, 20)\n" });
    assert.equal((await outcomes(project, [flag])).outcomes, outcome);
    if (outcome === "rebased") assert.equal(project.files()["a.txt"], "size(15, 40)\n");
  }
});
