import assert from "node:assert/strict";
import { merge } from "../../src/commands/merge/merge.ts";
import { breakWrite } from "../support/faults.ts";
import { diverge, withGit } from "../support/git.ts";
import { runInProcess } from "../support/in_process.ts";
import { prompt, readRequest, readTreeRequest, reply, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { NO_KEY } from "../support/stacks.ts";

const APP = "src/app.txt";
const ORIGINAL = `output/originals/${APP}.stored`;
const LINES = "one\ntwo\nthree\nfour\nfive\nsix\nseven\n";
const START = {
  "vibec.json": { inPlace: true },
  [APP]: LINES,
  "src/other.txt": "other\n",
  "stacks/core/001_notes.md": prompt({ say: "note", output: "notes.txt" }),
};
const capitals = (...words) => words.reduce((text, word) => text.replace(word, word.toUpperCase()), LINES);
const shouting = (word) => ({
  [`stacks/core/002_${word}.md`]: prompt({ say: `shout ${word}`, context: APP, output: APP }),
});
const adding = (name, say, path) => ({ [`stacks/core/${name}.md`]: prompt({ say, context: path, output: path }) });

/** Puts a word in capitals where a prompt says "shout". */
function model(call) {
  const word = /^say: shout (\w+)/m.exec(call.text)?.[1];
  if (!word || readTreeRequest(call.text)) return scribe(call);
  return reply({ [APP]: readRequest(call.text).context[APP].replace(word, word.toUpperCase()) });
}

async function branches({ start, ours, theirs, answer = model }) {
  const project = await makeProject({ ...START, ...start }, answer);
  await runInProcess(project.root, { model });
  withGit(project);
  return diverge(project, { ours, theirs, model });
}

/** Git has nothing left to resolve or to add, and vibec nothing to do, here or in a clone. */
async function assertSettled(project) {
  assert.deepEqual(project.git("status", "--porcelain").split("\n").filter((line) => /^.\S/.test(line)), []);
  const before = project.files(".");
  await runInProcess(project.root, { model: () => assert.fail("a call") });
  project.remove(".vibec");
  await project.ok(["check"]);
  for (const [path, text] of Object.entries(project.files("."))) {
    if (!path.startsWith(".")) assert.equal(text, before[path], path);
  }
}

for (const operation of ["merge", "rebase"]) {
  Deno.test(`in place, a ${operation} keeps two new stages on one person's file, with no .vibec`, async () => {
    await using project = await branches({ ours: shouting("two"), theirs: shouting("three") });
    assert.equal(project.tryGit(operation, "topic").code, 1);
    assert.match(project.read(APP), /^<{7}/m);
    project.remove(".vibec");
    await project.ok(["merge"], NO_KEY);
    assert.deepEqual([project.read(APP), project.read(ORIGINAL)], [capitals("two", "three"), LINES]);
    await assertSettled(project);
    project.git(operation, "--continue");
  });

  for (const word of ["three", "seven"]) {
    for (const sides of [["ours", "theirs"], ["theirs", "ours"]]) {
      const how = `${word === "three" ? "stops" : "git finishes"}, the stage being ${sides[0]}`;
      Deno.test(`in place, a change by hand reaches the original and the result in a ${operation} that ${how}`, async () => {
        await using project = await branches({ [sides[0]]: shouting("two"), [sides[1]]: { [APP]: capitals(word) } });
        assert.equal(project.tryGit(operation, "topic").code, word === "three" ? 1 : 0);
        await project.ok(["merge"], NO_KEY);
        assert.deepEqual([project.read(APP), project.read(ORIGINAL)], [capitals("two", word), capitals(word)]);
        await assertSettled(project);
      });
    }
  }

  Deno.test(`in place, a ${operation} takes in a branch from before inPlace was turned on`, async () => {
    await using project = await branches({
      start: { "vibec.json": { base: ["src"] }, ...shouting("two") },
      ours: { "vibec.json": { inPlace: true }, ...adding("003_more", "more", APP) },
      theirs: { [APP]: capitals("seven"), ...adding("004_other", "again", "src/other.txt") },
    });
    project.tryGit(operation, "topic");
    await project.ok(["merge"], NO_KEY);
    assert.deepEqual(project.files("src"), {
      "app.txt": `${capitals("two", "seven")}more\n`,
      "other.txt": "other\nagain\n",
    });
    assert.deepEqual(project.files("output/originals/src"), {
      "app.txt.stored": capitals("seven"),
      "other.txt.stored": "other\n",
    });
    assert.ok(Object.keys(project.files("output/stacks")).every((path) => path.endsWith(".stored")));
    assert.ok(!project.exists("output/current"));
    await assertSettled(project);
  });
}

Deno.test("in place, two edits to prompts are merged, and a conflict in source is the user's first", async () => {
  await using project = await branches({
    start: { ...adding("002_a", "alpha", APP), ...adding("003_b", "beta", APP) },
    ours: { ...adding("002_a", "ALPHA", APP), "src/other.txt": "ours\n" },
    theirs: { ...adding("003_b", "BETA", APP), "src/other.txt": "theirs\n" },
  });
  project.tryGit("merge", "topic");
  const before = project.snapshot("src");
  await project.fails(1, /this conflict is yours to resolve: src\/other.txt$/m, ["merge"]);
  assert.deepEqual(project.snapshot("src"), before);
  project.write({ "src/other.txt": "both\n" });
  project.git("add", "src/other.txt");
  await project.ok(["merge"], NO_KEY);
  assert.deepEqual(project.files("src"), { "app.txt": `${LINES}ALPHA\nBETA\n`, "other.txt": "both\n" });
  await assertSettled(project);
});

Deno.test("in place, a prompt that one side deleted gives its original back while the other edits another", async () => {
  await using project = await branches({
    start: { ...shouting("two"), ...adding("003_other", "alpha", "src/other.txt") },
    ours: adding("003_other", "ALPHA", "src/other.txt"),
    theirs: (project) => project.remove("stacks/core/002_two.md"),
  });
  project.tryGit("merge", "topic");
  await project.ok(["merge"], NO_KEY);
  assert.deepEqual(project.files("src"), { "app.txt": LINES, "other.txt": "other\nALPHA\n" });
  assert.deepEqual(project.files("output/originals"), { "src/other.txt.stored": "other\n" });
  await assertSettled(project);
});

Deno.test("in place, a merge that fails can be aborted, and the source is ordinary source again", async () => {
  await using project = await branches({ ours: { [APP]: capitals("three") }, theirs: shouting("two") });
  project.tryGit("merge", "topic");
  const before = [project.files("src"), project.files("output")];
  await project.fails(1, /fails its tests/, ["merge", "--offline", "--test-cmd", "false"]);
  assert.deepEqual([project.files("src"), project.files("output")], before);
  assert.equal((await project.vibec(["merge", "--test-cmd", "kill -9 $PPID"])).signal, "SIGKILL");
  project.git("merge", "--abort");
  await assertSettled(project);
  assert.equal(project.read(APP), capitals("three"));
});

for (const by of ["a model", "hand"]) {
  Deno.test(`in place, a change to the very line that a stage changed is resolved by ${by}`, async () => {
    const [source, both] = ["deux", "DEUX"].map((word) => LINES.replace("two", word));
    await using project = await branches({
      ours: shouting("two"),
      theirs: { [APP]: source },
      answer: () => reply({ [APP]: both }),
    });
    project.tryGit("merge", "topic");
    await project.fails(1, /both sides changed src\/app.txt[^]*changes in src\/app.txt yourself/, [
      "merge",
      "--offline",
    ]);
    if (by === "hand") project.write({ [APP]: both });
    assert.equal((await project.ok(["merge"])).calls, by === "hand" ? 0 : 1);
    assert.deepEqual([project.read(APP), project.read(ORIGINAL)], [both, source]);
    await assertSettled(project);
  });
}

Deno.test("in place, a conflict between originals is the user's, though git sees none in the stored copy", async () => {
  const [mine, yours, both] = ["cinq", "cinco", "cinq cinco"].map((word) => LINES.replace("five", word));
  await using project = await branches({ ours: { [APP]: mine, ...shouting("two") }, theirs: { [APP]: yours } });
  project.tryGit("merge", "topic");
  const before = project.snapshot("src");
  await project.fails(1, /both sides changed the original of src\/app.txt[^]*app.txt.stored/, ["merge"]);
  assert.deepEqual(project.snapshot("src"), before);
  project.write({ [ORIGINAL]: both, [APP]: both.replace("two", "TWO") });
  project.git("add", ORIGINAL);
  await project.ok(["merge"], NO_KEY);
  assert.deepEqual([project.read(APP), project.read(ORIGINAL)], [both.replace("two", "TWO"), both]);
  await assertSettled(project);
});

Deno.test("in place, a hand edit in a generated file outlives a merge, committed or not", async () => {
  await using project = await branches({
    start: shouting("two"),
    ours: adding("003_more", "more", APP),
    theirs: { [APP]: capitals("two", "seven"), ...adding("004_other", "again", "src/other.txt") },
  });
  project.write({ "notes.txt": "my note\n" });
  project.tryGit("merge", "topic");
  assert.match((await project.ok(["merge"], NO_KEY)).stderr, /src\/app.txt has a hand edit, which stays/);
  assert.deepEqual([project.read(APP), project.read("notes.txt")], [`${capitals("two", "seven")}more\n`, "my note\n"]);
  assert.equal(project.git("diff", "--name-only"), "notes.txt\n");
  assert.deepEqual(JSON.parse((await project.vibec(["status", "--json"])).stdout).edited.sort(), ["notes.txt", APP]);
});

Deno.test("in place, a file that one side's stage deletes keeps the other's change in its original", async () => {
  await using project = await branches({
    ours: { "stacks/core/002_drop.md": "## Delete: src/\n" },
    theirs: { [APP]: capitals("two"), "src/new.txt": "new\n" },
  });
  project.tryGit("-c", "merge.directoryRenames=false", "merge", "topic");
  assert.match((await project.ok(["merge"], NO_KEY)).stderr, /src\/app.txt.* deletes/);
  assert.deepEqual([project.files("src"), project.read(ORIGINAL)], [{ "new.txt": "new\n" }, capitals("two")]);
  await assertSettled(project);
});

Deno.test("in place, a merge with nothing to merge changes nothing", async () => {
  await using project = await branches({ ours: shouting("two"), theirs: {} });
  await project.ok(["merge"], NO_KEY);
  assert.equal(project.git("status", "--porcelain"), "");
  await assertSettled(project);
});

Deno.test("in place, diff and report show a replaced file as changed, also across the switch", async () => {
  await using project = await branches({
    start: { "vibec.json": { base: ["src"] } },
    ours: { "vibec.json": { inPlace: true }, ...shouting("two"), "src/other.txt": "changed\n" },
    theirs: {},
  });
  const changes = async (ref) =>
    JSON.parse((await project.ok(["diff", ref, "--json"])).stdout).files
      .map(({ path, status, diff }) => [path, status, ...diff.match(/^[-+].*/gm)].join(" "));
  assert.deepEqual(await changes("HEAD"), []);
  assert.deepEqual(await changes("topic"), [`${APP} changed -two +TWO`]);
  await project.ok(["report", "--since", "topic", "--out", "r.html"]);
  assert.match(project.read("r.html"), /src\/app.txt[^]*TWO/);
  project.remove("stacks/core/002_two.md");
  await project.ok();
  assert.deepEqual(await changes("HEAD"), [`${APP} changed -TWO +two`]);
  project.write({ "notes.txt": "mine\n" });
  assert.match((await project.ok(["diff"])).stderr, /the hand edit in notes.txt is not shown/);
});

Deno.test("in place, a committed hand edit in a file whose prompt the other side deleted stops the merge", async () => {
  await using project = await branches({
    start: shouting("two"),
    ours: { [APP]: LINES.replace("two", "DEUX") },
    theirs: (project) => project.remove("stacks/core/002_two.md"),
  });
  project.tryGit("merge", "topic");
  const before = project.files("src");
  await project.fails(1, /committed a hand edit in src\/app.txt that conflicts/, ["merge"]);
  assert.deepEqual(project.files("src"), before);
  project.write({ [APP]: LINES.replace("two", "deux") });
  await project.ok(["merge"], NO_KEY);
  assert.equal(project.read(APP), LINES.replace("two", "deux"));
  await assertSettled(project);
});

Deno.test("in place, a merge that dies at any write can be run again, and a script stays executable", async () => {
  await using project = await branches({
    ours: (project) => {
      Deno.chmodSync(project.path(APP), 0o755);
      project.write(shouting("two"));
    },
    theirs: { [APP]: capitals("three"), ...adding("004_other", "again", "src/other.txt") },
  });
  for (let at = 0;; at++) {
    project.tryGit("merge", "topic");
    let fault;
    {
      using _ = fault = breakWrite("freeze", at);
      await runInProcess(project.root, { command: merge }).catch((error) =>
        assert.match(error.message, /no space left/)
      );
    }
    await runInProcess(project.root, { command: merge });
    assert.deepEqual([project.read(APP), project.read(ORIGINAL)], [capitals("two", "three"), capitals("three")]);
    assert.equal(project.git("ls-files", "--stage", APP, ORIGINAL).match(/^100755/gm).length, 2);
    assert.equal((await runInProcess(project.root, { command: "status" })).upToDate, true);
    if (!fault.path) return assert.ok(at > 3);
    project.git("merge", "--abort");
  }
});

Deno.test("in place, a failed repair gives back the files that git had merged, and those that it had not touched", async () => {
  await using project = await branches({
    ours: shouting("two"),
    theirs: { [APP]: capitals("seven"), ...adding("004_other", "again", "src/other.txt") },
    answer: ({ text }) =>
      reply({ "src/other.txt": `attempt ${text.length}\n`, [APP]: `${capitals("two", "seven")}x\n` }),
  });
  project.tryGit("merge", "--no-commit", "topic");
  const before = project.files("src");
  assert.ok((await project.fails(1, /fail/, ["merge", "--test-cmd", "false"])).calls > 0);
  assert.deepEqual(project.files("src"), before);
  project.git("merge", "--abort");
  assert.deepEqual(project.files("src"), { "app.txt": capitals("two"), "other.txt": "other\n" });
  await assertSettled(project);
});
