import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { assertNothingNoticed, startWatch } from "../support/watch.ts";

const FEATURE = "stacks/core/001_feature.md";
const REPOSITORY = {
  "vibec.json": { inPlace: true },
  "src/app.txt": "mine\n",
  "src/other.txt": "other\n",
  [FEATURE]: prompt({ say: "one", context: "src/app.txt", output: "src/app.txt, src/new/b.txt" }),
};

Deno.test("in place, compare starts from the originals, and its tests reach nothing of the project", async () => {
  await using project = await makeProject({
    ...REPOSITORY,
    "old.txt": "old\n",
    "stacks/core/002_later.md": `${prompt({ say: "two", output: "later/c.txt" })}## Delete: old.txt\n`,
    "node_modules/pkg/index.js": "",
    ".venv/pyvenv.cfg": "",
    ".venv/CACHEDIR.TAG": "",
  });
  const { root } = project;
  project.write({
    ".venv/lib/app.pth": `${root}/src`,
    ".venv/bin/run3.1": `#!/bin/sh\ncat "$(cat ${root}/.venv/lib/app.pth)/app.txt" > ${root}/.venv/seen\n` +
      "echo ran >> node_modules/pkg/index.js\n",
  });
  Deno.chmodSync(project.path(".venv/bin/run3.1"), 0o755);
  await project.ok();
  project.write({ "src/app.txt": "a hand edit\n" });
  const own = () => Object.entries(project.snapshot()).filter(([path]) => !path.startsWith(".vibec/compare/"));
  const before = own();

  const args = ["compare", "--json", "--models", "a", "--end", "1", "--test-cmd", "run3.1"];
  const { stdout } = await project.ok(args, { env: { PATH: `${root}/.venv/bin:${Deno.env.get("PATH")}` } });
  const [{ folder, passed }] = JSON.parse(stdout).models;
  assert.equal(passed, 1);
  assert.equal(project.read(`${folder}/.venv/seen`), "mine\none\n");
  assert.match(project.read(`${folder}/node_modules/pkg/index.js`), /ran/);
  assert.equal(project.read(`${folder}/old.txt`), "old\n");
  assert.equal(project.read(`${folder}/src/other.txt`), "other\n");
  assert.ok(!project.exists(`${folder}/later`));
  assert.deepEqual(own(), before);
});

Deno.test("in place, absorb takes edits to generated files, and says nothing of ordinary source", async () => {
  await using project = await makeProject(REPOSITORY);
  await project.ok();
  project.write({ "src/other.txt": "changed\n", "notes.txt": "new\n" });
  assert.match((await project.ok(["absorb"])).stderr, /no generated file in the project folder was edited/);
  project.write({ "src/app.txt": new Uint8Array([0, 1, 2]) });
  await project.fails(1, /cannot absorb src\/app\.txt: it is a binary/, ["absorb", "--message", "Edit."]);
  project.write({ "src/app.txt": "edited\n" });
  const { stdout, stderr } = await project.ok(["absorb", "--message", "Edit."]);
  assert.doesNotMatch(stdout + stderr, /other|notes|warning/);
  await project.ok(["check"]);
  project.remove("stacks/core/002_edit_app_txt.md");
  assert.equal((await project.ok()).calls, 0);
  assert.deepEqual([project.read("src/app.txt"), project.read("src/other.txt")], ["mine\none\n", "changed\n"]);
});

Deno.test("in place, blame and report take the project's own paths", async () => {
  await using project = await makeProject({ ...REPOSITORY, "src/new/src/app.txt": "a namesake\n" });
  await project.ok();
  project.write({ "src/app.txt": "mine\none\nby hand\n" });
  const lines = /^\(base layer\) +1 +mine\ncore\/001_feature +2 +one\n\(hand edit\) +3 +by hand\n$/;
  const from = (folder) => ({ cwd: project.path(folder), env: { VIBEC_WORKDIR: project.root } });
  for (const [folder, path] of [[".", "src/app.txt"], ["src", "app.txt"], ["src", "src/app.txt"]]) {
    assert.match((await project.ok(["blame", path], from(folder))).stdout, lines);
  }
  await project.fails(2, /ordinary source, which no stage writes/, ["blame", "src/other.txt"]);
  await project.fails(2, /ordinary source/, ["blame", "src/app.txt"], from("src/new"));
  await project.fails(2, /no stage wrote it[^]*in the project folder/, ["blame", "nowhere/at/all.c"]);

  const stored = "output/stacks/core/001_feature/src/new/b.txt.stored";
  project.write({ [stored]: "edited\n" });
  assert.ok((await project.ok(["blame", "src/new/b.txt"])).stderr.includes(`${stored} was edited`));
  assert.match((await project.ok(["report", "--out", "report.html"])).stdout, /1 stage, 2 files/);
  const page = project.read("report.html");
  assert.ok(page.includes(`${stored} was edited`) && page.includes("by hand"));
  assert.doesNotMatch(page, /other\.txt|output\/current/);
});

Deno.test("in place, clean keeps what a killed build's journal names", async () => {
  await using project = await makeProject(REPOSITORY);
  await project.vibec(["--test-cmd", "kill -9 $PPID"]);
  const named = project.read(".vibec/outputs/output/journal-in-place").match(/\b[0-9a-f]{64}\b/g);
  const held = () => named.filter((hash) => project.exists(`.vibec/cache/objects/${hash}`));
  project.write(Object.fromEntries(named.map((hash) => [`.vibec/cache/objects/${hash}`, "x"])));
  const before = [project.snapshot("src"), project.snapshot("output")];
  await project.ok(["clean", "--keep", "0"]);
  assert.deepEqual(held(), named);
  assert.deepEqual([project.snapshot("src"), project.snapshot("output")], before);
});

Deno.test("in place, adopt --failed stores the original that it replaces", async () => {
  await using project = await makeProject(REPOSITORY);
  const test = ["--test-cmd", "grep mended src/app.txt"];
  await project.fails(1, /failed/, test);
  await project.fails(1, /Nothing was adopted/, ["adopt", "--failed", ...test]);
  assert.deepEqual(project.files("src"), { "app.txt": "mine\n", "other.txt": "other\n" });
  project.write({ ".vibec/failed/core/001_feature/files/src/app.txt": "mended\n" });
  assert.equal((await project.ok(["adopt", "--failed", ...test])).calls, 0);
  assert.deepEqual([project.read("src/app.txt"), project.files("output/originals")], ["mended\n", {
    "src/app.txt.stored": "mine\n",
  }]);
  await project.ok(["check", ...test]);
});

const LOOKING = `import fs from "node:fs";
import app from "../../../src/app.js";
export default ({ workingDir }) => JSON.stringify({
  app,
  listed: fs.readdirSync(workingDir, { recursive: true }).filter((path) => !path.startsWith("stacks")),
  globbed: fs.globSync("**/*.{js,log}").filter((path) => !path.startsWith("stacks")),
  exists: ["src/new", "old/x.js"].filter((path) => fs.existsSync(path)),
  read: fs.readFileSync(workingDir + "/src/other.js", "utf8"),
});`;

Deno.test("in place, a plugin sees the source with the tree before its stage, before and after a build", async () => {
  const replies = [
    { "src/app.js": 'import other from "./other.js"; export default "new " + other;\n', "src/new/b.js": "b\n" },
    { "c.js": "c\n" },
  ];
  await using project = await makeProject({
    "vibec.json": { inPlace: true, testCmd: "mkdir -p logs && date > logs/$$.log" },
    ".gitignore": "*.log\n",
    "src/app.js": 'export default "mine";\n',
    "src/other.js": 'export default "other";\n',
    "old/x.js": "x\n",
    "stacks/core/plugins/look.js": LOOKING,
    [FEATURE]: `${prompt({ output: "src/app.js, src/new/" })}## Delete: old/\n`,
    "stacks/core/002_next.md": prompt({ output: "c.js" }),
  }, () => reply(replies.shift()));
  const { requests, stderr } = await project.ok();
  assert.doesNotMatch(stderr, /skipped/);
  const read = 'export default "other";\n';
  assert.deepEqual(requests.map((text) => JSON.parse(/^\{"app".*/m.exec(text)[0])), [{
    app: "mine",
    listed: [".gitignore", "old", "src", "vibec.json", "old/x.js", "src/app.js", "src/other.js"],
    globbed: ["old/x.js", "src/app.js", "src/other.js"],
    exists: ["old/x.js"],
    read,
  }, {
    app: "new other",
    listed: [".gitignore", "src", "vibec.json", "src/app.js", "src/new", "src/other.js", "src/new/b.js"],
    globbed: ["src/app.js", "src/new/b.js", "src/other.js"],
    exists: ["src/new"],
    read,
  }]);
  await project.ok(["check"]);
  project.remove(".vibec");
  await project.ok(["check"]);
  project.write({ "src/more.js": "" });
  assert.equal((await project.vibec(["check"])).code, 1);
});

Deno.test("in place, watch builds for a save of source or of an original, and not for its own writes", async () => {
  await using project = await makeProject({
    ...REPOSITORY,
    "vibec.json": { inPlace: true, testCmd: "sleep 0.4; test -e ready" },
    "src/old.txt": "old\n",
    "unread.txt": "unread\n",
    "stacks/core/plugins/list.js": 'export default () => require("node:fs").readdirSync("src").join();',
    [FEATURE]: `${prompt({ context: "src/", output: "src/app.txt, src/new/, unread.txt" })}## Delete: src/old.txt\n`,
  }, () => reply({ "src/app.txt": `${Math.random()}\n`, "src/new/b.txt": "b\n", "unread.txt": "written\n" }));
  const watch = startWatch(project);
  await watch.rested(1);
  assert.match(watch.stderr, /failed/);
  await watch.after({ "ready": "", "unread.txt": "saved\n" });
  assert.equal(project.read("output/originals/unread.txt.stored"), "saved\n");
  const first = project.read("src/app.txt");
  await watch.after({ "src/other.txt": "saved\n" });
  const second = project.read("src/app.txt");
  assert.notEqual(second, first);

  project.write({ "src/app.txt": "a hand edit\n" });
  assert.match(await watch.after({ "src/other.txt": "again\n" }), /hand edit in src\/app\.txt/);
  await watch.after({ "src/app.txt": second });
  assert.notEqual(project.read("src/app.txt"), second);
  await assertNothingNoticed(watch);
  assert.deepEqual(
    watch.stderr.match(/\S+(?= changed$)/gm),
    ["unread.txt", "src/other.txt", "src/other.txt", "src/app.txt", "vibec.json"],
  );
  assert.equal(watch.builds(), 5);
});

Deno.test("in place, a test program that cannot start is the model's fault only if a stage writes it", async () => {
  await using project = await makeProject({
    "vibec.json": { inPlace: true },
    [FEATURE]: prompt({ output: "bin/run" }),
  }, () => reply({ "bin/run": "true\n" }));
  await project.fails(2, /".\/bin\/mine" was not found/, ["--test-cmd", "./bin/mine"]);
  await project.fails(1, /attempt 1 failed: the tests failed with exit code 126/, ["--test-cmd", "./bin/run"]);
});

Deno.test("in place, the grant that a refusal names is enough to build", async () => {
  await using project = await makeProject(REPOSITORY);
  const deno = ["--allow-read", "--allow-env", "--allow-net=127.0.0.1"];
  const { stderr } = await project.fails(2, /write access/, [], { deno });
  const grant = /--allow-write=\S+/.exec(stderr)[0];
  assert.equal(grant, `--allow-write=${project.root}`);
  await project.ok([], { deno: [...deno, grant] });
  assert.equal(project.read("src/app.txt"), "mine\none\n");
});
