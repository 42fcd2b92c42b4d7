import assert from "node:assert/strict";
import { withGit } from "../support/git.ts";
import { prompt, readRequest, reply, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const FEATURE = "stacks/core/001_feature.md";
const REPOSITORY = {
  "vibec.json": { inPlace: true },
  "src/app.txt": "mine\n",
  "src/other.txt": "other\n",
  [FEATURE]: prompt({ say: "one", context: "src/app.txt", output: "src/app.txt, src/new/b.txt" }),
};

const modeOf = (project, path) => Deno.statSync(project.path(path)).mode & 0o777;
const source = (project) => project.files("src");

async function isFresh(project) {
  await project.ok(["check"]);
  const before = project.snapshot("src");
  assert.equal((await project.ok()).calls, 0);
  assert.deepEqual(project.snapshot("src"), before);
}

Deno.test("in place, a stage writes the project's own files, and deleting its prompt gives the originals back", async () => {
  await using project = await makeProject({ ...REPOSITORY, "src/app.txt": "mine\r\n" });
  Deno.chmodSync(project.path("src/app.txt"), 0o750);
  const { stdout } = await project.ok(["--json"]);
  assert.equal(JSON.parse(stdout.trim().split("\n").at(-1)).current, ".");
  assert.deepEqual(source(project), {
    "app.txt": "mine\r\none\r\n",
    "new/b.txt": "mine\none\n",
    "other.txt": "other\n",
  });
  assert.equal(modeOf(project, "src/app.txt"), 0o750);
  assert.deepEqual(Object.keys(project.files("output")), [
    ".vibec_hashes.json",
    "originals/src/app.txt.stored",
    "stacks/core/001_feature/src/app.txt.stored",
    "stacks/core/001_feature/src/new/b.txt.stored",
  ]);
  await isFresh(project);
  project.remove(".vibec");
  await isFresh(project);

  project.write({ [FEATURE]: REPOSITORY[FEATURE].replace("one", "uno") });
  assert.equal((await project.ok()).calls, 1);
  assert.equal(project.read("src/app.txt"), "mine\r\nuno\r\n");

  project.remove(FEATURE);
  project.remove(".vibec");
  project.write({ "stacks/core/002_next.md": prompt({ say: "two", output: "c.txt" }) });
  await project.ok();
  assert.deepEqual(source(project), { "app.txt": "mine\r\n", "other.txt": "other\n" });
  assert.equal(modeOf(project, "src/app.txt"), 0o750);
  assert.ok(!project.exists("src/new") && !project.exists("output/originals") && !project.exists(".vibec/backups"));
  project.write({ "src/app.txt": "mine again\n" });
  await isFresh(project);
});

Deno.test("in place, the project's test runner meets each test once, on the new code", async () => {
  const test = (word) =>
    `require("node:test")("app", () => require("node:assert").equal(require("../app.js"), "${word}"));\n`;
  const files = (word) => reply({ "app.js": `module.exports = "${word}";\n`, "test/app.test.js": test("new") });
  let calls = 0;
  await using project = await makeProject({
    "vibec.json": { inPlace: true, testCmd: "node --test" },
    "app.js": 'module.exports = "old";\n',
    "test/app.test.js": test("old"),
    [FEATURE]: prompt({ output: "app.js, test/app.test.js" }),
  }, () => files(calls++ === 0 ? "wrong" : "new"));
  await project.fails(1, /failed after 1 attempt/, ["--iterations", "1"]);
  await project.ok();
  project.write({ "test/app.test.js": test("by hand") });
  await project.ok(["--discard-edits"]);
  await project.ok(["--test-cmd", "node --test --test-reporter=tap > report.txt"]);
  assert.match(project.read("report.txt"), /^# tests 1$/m);
});

Deno.test("in place, a failed build leaves the working tree as it was", async () => {
  await using project = await makeProject({ ...REPOSITORY, "old/x.txt": "x\n" });
  project.write({ [FEATURE]: `${REPOSITORY[FEATURE]}## Delete: old/\n` });
  Deno.chmodSync(project.path("old/x.txt"), 0o600);
  const before = project.files(".");
  await project.fails(1, /failed/, ["--test-cmd", "test -e old"]);
  assert.deepEqual(Object.fromEntries(Object.entries(project.files(".")).filter(([p]) => !/^\.vibec/.test(p))), before);
  assert.equal(modeOf(project, "old/x.txt"), 0o600);
  assert.ok(!project.exists("src/new"));
});

Deno.test("in place, the build after a killed one brings back uncommitted work, even with the prompt gone", async () => {
  await using project = await makeProject({ ...REPOSITORY, "stacks/core/002_next.md": prompt({ output: "c.txt" }) });
  const before = source(project);
  assert.equal((await project.vibec(["--test-cmd", "kill -9 $PPID"])).signal, "SIGKILL");
  assert.notDeepEqual(source(project), before);
  project.remove(FEATURE);
  await project.ok();
  assert.deepEqual(source(project), before);
});

Deno.test("in place, a context folder holds the source and earlier stages' files, but not later ones", async () => {
  await using project = await makeProject({
    ...REPOSITORY,
    ".gitignore": "*.log\n",
    "src/run.log": "noise\n",
    [FEATURE]: prompt({ say: "one", context: "src/", output: "src/a.txt" }),
    "stacks/core/002_next.md": prompt({ say: "two", context: "src/", output: "src/app.txt, src/z.txt, src/run.log" }),
  });
  const { requests } = await project.ok();
  assert.deepEqual(requests.map((text) => Object.keys(readRequest(text).context)), [
    ["src/app.txt", "src/other.txt"],
    ["src/a.txt", "src/app.txt", "src/other.txt"],
  ]);
  await isFresh(project);
  project.write({ "src/other.txt": "changed\n" });
  assert.match((await project.vibec(["status"])).stdout, /src\/other.txt changed/);
});

Deno.test("in place, a stage that declares a folder stores only the files that it replaces", async () => {
  await using project = await makeProject(
    { ...REPOSITORY, "src/app.txt": "mine\r\n", [FEATURE]: prompt({ output: "src/" }) },
    () => reply({ "src/app.txt": "theirs\n", "src/c.txt": "c\n" }),
  );
  await project.ok(["--test-cmd", "true"]);
  assert.deepEqual(project.files("output/originals"), { "src/app.txt.stored": "mine\r\n" });
  assert.equal(project.read("src/app.txt"), "theirs\r\n");
  const text = project.read(FEATURE);
  project.write({ "stacks/core/002_next.md": prompt({ output: "lib/" }).replace("Output", "Delete") });
  for (let round = 0; round < 2; round++) {
    project.remove(FEATURE);
    await project.ok();
    assert.deepEqual(source(project), { "app.txt": "mine\r\n", "other.txt": "other\n" });
    project.write({ [FEATURE]: text });
    assert.equal((await project.ok()).calls, 0);
    assert.equal(project.read("src/app.txt"), "theirs\r\n");
  }
});

Deno.test("in place, Delete takes what is there, and leaves ignored files and those added since", async () => {
  await using project = await makeProject({
    ...REPOSITORY,
    ".gitignore": "*.log\n",
    "old/x.txt": "x\n",
    "old/run.log": "noise\n",
    "stacks/core/002_drop.md": "## Delete: old/, src/other.txt\n",
  });
  await project.ok();
  assert.deepEqual(project.files("old"), { "run.log": "noise\n" });
  assert.ok(!project.exists("src/other.txt"));
  project.write({ "old/y.txt": "y\n" });
  await isFresh(project);
  await project.ok(["--end", "1"]);
  assert.ok(project.exists("old/x.txt"));
  await project.ok();
  assert.deepEqual(Object.keys(project.files("old")), ["run.log", "y.txt"]);
  project.remove("stacks/core/002_drop.md");
  await project.ok();
  assert.deepEqual(Object.keys(project.files("old")), ["run.log", "x.txt", "y.txt"]);
  assert.equal(project.read("src/other.txt"), "other\n");
});

Deno.test("in place, a hand edit stops a build that would replace it, and can be adopted or discarded", async () => {
  await using project = await makeProject(REPOSITORY);
  await project.ok();
  project.write({ "src/app.txt": "by hand\nmine\none\n" });
  assert.deepEqual(JSON.parse((await project.vibec(["status", "--json"])).stdout).edited, ["src/app.txt"]);
  assert.match((await project.ok()).stderr, /^warning: src\/app.txt has a hand edit/m);
  await project.ok(["adopt"]);
  await isFresh(project);

  project.write({ "src/app.txt": "again\n", [FEATURE]: REPOSITORY[FEATURE].replace("one", "uno") });
  assert.equal((await project.fails(1, /a hand edit in src\/app.txt/)).calls, 0);
  await project.ok(["--discard-edits"]);
  assert.equal(project.read("src/app.txt"), "by hand\nmine\nuno\n");
  assert.ok(Object.values(project.files(".vibec/backups")).includes("again\n"));
});

Deno.test("in place, source that is saved during a call stays, and is built on next", async () => {
  let saved = false;
  await using project = await makeProject(REPOSITORY, (call) => {
    if (!saved) project.write({ "src/app.txt": "saved\n" });
    saved = true;
    return scribe(call);
  });
  await project.fails(1, /src\/app.txt was changed during the build/, ["--test-cmd", "true"]);
  assert.deepEqual(source(project), { "app.txt": "saved\n", "other.txt": "other\n" });
  await project.ok();
  assert.equal(project.read("src/app.txt"), "saved\none\n");
});

Deno.test("in place, what git brings or takes away is no hand edit", async () => {
  await using project = withGit(await makeProject({ ...REPOSITORY, [FEATURE]: prompt({ output: "c.txt" }) }));
  await project.ok();
  project.commit();
  project.git("switch", "--quiet", "--create", "feature");
  project.write({ "stacks/core/002_next.md": REPOSITORY[FEATURE] });
  await project.ok();
  project.commit();
  for (const branch of ["main", "feature", "main"]) {
    project.git("switch", "--quiet", branch);
    await isFresh(project);
    assert.equal(project.git("status", "--porcelain"), "");
  }
  project.write({ "src/new/b.txt": "mine\none\n" });
  await isFresh(project);
});

Deno.test("in place, vibec's own files and links are refused before any call", async () => {
  await using project = await makeProject(REPOSITORY);
  Deno.symlinkSync("src", project.path("linked"));
  Deno.symlinkSync("src/app.txt", project.path("link.txt"));
  const paths =
    "stacks/core/9.md Stacks/ output/x .vibec/x .git/config vibec.json .env api/.env.local linked/x link.txt";
  for (const path of paths.split(" ")) {
    for (const directive of ["Output", "Delete"]) {
      project.write({ [FEATURE]: `Do it.\n## ${directive}: ${path}\n` });
      assert.equal((await project.fails(2, RegExp(path))).calls, 0, path);
    }
  }
  project.write({ [FEATURE]: prompt({ output: ".env.example" }) });
  await project.ok();
});

Deno.test("in place, a reply cannot reach a private file through a declared folder", async () => {
  await using project = await makeProject(
    { ...REPOSITORY, "src/.env": "A=1\n", [FEATURE]: prompt({ output: "src/" }) },
    () => reply({ "src/.env": "A=2\n" }),
  );
  await project.fails(1, /may not write src\/.env/);
  assert.equal(project.read("src/.env"), "A=1\n");
});

for (const copied of [false, true]) {
  Deno.test(`a built project turns inPlace on with no call${copied ? ", its result copied over the source" : ""}`, async () => {
    await using project = await makeProject({
      ...REPOSITORY,
      "vibec.json": { base: ["src"] },
      "stacks/core/002_next.md": prompt({ say: "two", context: "src/", output: "c.txt" }),
    });
    await project.ok();
    const built = project.files();
    if (copied) project.write(built);
    else project.remove(".vibec");
    project.write({ "vibec.json": { base: ["src"], inPlace: true } });
    assert.equal((await project.ok()).calls, 0);
    for (const [path, text] of Object.entries(built)) assert.equal(project.read(path), text);
    assert.ok(!project.exists("output/current"));
    assert.ok(Object.keys(project.files("output/stacks")).every((path) => path.endsWith(".stored")));
    assert.deepEqual(project.files("output/originals"), { "src/app.txt.stored": "mine\n" });
    await isFresh(project);

    project.write({ "vibec.json": {} });
    await project.fails(2, /were built in place/);
  });
}

Deno.test("in place, an original that was not committed is an error, and nothing is lost", async () => {
  await using project = await makeProject(REPOSITORY);
  await project.ok();
  project.remove("output/originals");
  const before = project.snapshot("src");
  await project.fails(1, /the original of src\/app.txt is missing[^]*Restore it from git/);
  assert.deepEqual(project.snapshot("src"), before);
});

Deno.test("in place, the formatter gets the project's paths, and a command's own changes are the only ones named", async () => {
  await using project = await makeProject({ ...REPOSITORY, "stacks/core/002_next.md": prompt({ output: "c.txt" }) });
  project.write({
    "1.txt": reply({ "src/app.txt": "one\n", "src/new/b.txt": "one\n" }),
    "2.txt": reply({ "c.txt": "c\n" }),
  });
  const command =
    "case $VIBEC_STAGE in *feature) cat 1.txt;; *) until [ -e output/.vibec_hashes.json ]; do sleep 0.05; done; " +
    "echo more >> src/other.txt; cat 2.txt;; esac";
  const { stderr } = await project.ok(["--api-command", command, "--format-cmd", "sed -i s/one/ONE/"]);
  assert.equal(project.read("src/app.txt"), "ONE\n");
  assert.deepEqual(project.files("output/originals"), { "src/app.txt.stored": "mine\n" });
  assert.match(stderr, /ran: src\/other.txt \(changed\)\. /);
});

Deno.test("in place, a generated file that a repair turns into a script can be run", async () => {
  await using project = await makeProject(
    { ...REPOSITORY, [FEATURE]: prompt({ output: "run" }) },
    [reply({ run: "exit 0\n" }), reply({ run: "#!/bin/sh\nexit 0\n" })],
  );
  assert.equal((await project.ok(["--test-cmd", "./run"])).calls, 2);
});
