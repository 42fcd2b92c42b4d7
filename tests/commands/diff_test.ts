import assert from "node:assert/strict";
import { parseArguments } from "../../src/cli/args.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { OPTIONS } from "../../src/config/options.ts";
import { withGit } from "../support/git.ts";
import { makeProject } from "../support/project.ts";
import { asClone, builtProject, FIRST, first, NO_KEY, SECOND, THIRD, THREE } from "../support/stacks.ts";
import { storedProject } from "./report/projects.ts";

async function diffOf(project, args = [], options = NO_KEY) {
  const { stdout, calls } = await project.ok(["diff", "--json", ...args], options);
  assert.equal(calls, 0);
  const diff = JSON.parse(stdout.trim().split("\n").at(-1));
  const all = [...diff.prompts, ...diff.files];
  return { ...diff, listed: all.map(({ status, path, from }) => [status, path, from].join(" ").trim()) };
}

Deno.test("a change that passes through two stages is shown once, in a clone too, and nothing is written", async () => {
  await using project = withGit(await builtProject());
  assert.equal((await project.ok(["diff"])).stdout, "0 prompts and 0 files changed since HEAD\n");
  project.write(first("uno"));
  assert.match((await project.ok(["diff"])).stderr, /some stages are stale/);
  await project.ok();
  const { stdout } = await project.ok(["diff"], NO_KEY);
  assert.match(stdout, /^prompt stacks\/core\/001_first.md: changed, \+1 −1\n@@ /);
  assert.match(stdout, /^file a.txt: changed, \+1 −1\n@@ -1,2 \+1,2 @@\n-one\n\+uno\n two\n\n/m);
  assert.match(stdout, /\n1 prompt and 2 files changed since HEAD\n$/);

  project.commit();
  asClone(project);
  const before = project.snapshot("output");
  assert.deepEqual((await diffOf(project)).listed, []);
  assert.deepEqual((await diffOf(project, ["HEAD~"])).listed, [`changed ${FIRST}`, "changed a.txt", "changed b.txt"]);
  assert.deepEqual(project.snapshot("output"), before);
});

Deno.test("added, deleted and renamed prompts and plugins are listed, as text and as a page", async () => {
  await using project = withGit(await builtProject());
  project.rename(SECOND, "stacks/core/005_second.md");
  project.remove(THIRD);
  project.write({ "stacks/core/plugins/style.md": "Be brief.\n" });
  await project.ok();
  const { listed, files } = await diffOf(project);
  assert.deepEqual(listed.filter((line) => !/[ab]\.txt/.test(line)), [
    `deleted ${THIRD}`,
    `renamed stacks/core/005_second.md ${SECOND}`,
    "added stacks/core/plugins/style.md",
    "deleted lib/c.txt",
  ]);
  assert.equal(files.at(-1).diff, "@@ -1,1 +0,0 @@\n-three\n");

  await project.ok(["report", "--since", "main", "--out", "pr.html"], NO_KEY);
  const page = project.read("pr.html");
  assert.equal(page.match(/class="path"/g).length, listed.length);
  assert.match(page, /renamed from stacks\/core\/002_second.md/);
  assert.match(page, /<del data-n="1">three<\/del>/);
});

Deno.test("the base layer counts, less what git ignores, and hunks are numbered as git numbers them", async () => {
  const long = Array.from({ length: 40 }, (_, i) => `line ${i}\n`).join("");
  const files = { "src/long.txt": long, "src/old.bin": new Uint8Array([0, 1]), "output/bootstrap/b.css": "a\n" };
  await using project = await builtProject({ ...THREE, ...files, "vibec.json": { base: ["src", "stacks"] } });
  if (Deno.build.os !== "windows") Deno.symlinkSync("old.bin", project.path("src/link"));
  withGit(project, { ignore: "output/current/\n*.log\n" });
  project.write({ "src/noise.log": "x\n" });
  assert.deepEqual((await diffOf(project)).listed, []);

  if (Deno.build.os !== "windows") project.remove("src/link");
  project.commit();
  project.remove("src/old.bin");
  const edited = long.replace("line 0\n", "a\nb\nc\n").replace("line 20\n", "").replace("line 39", "end");
  project.write({ "src/long.txt": edited, "output/bootstrap/b.css": "b\n", ...first("uno") });
  const diff = await diffOf(project);
  assert.deepEqual(diff.listed, [`changed ${FIRST}`, "changed b.css", "changed src/long.txt", "deleted src/old.bin"]);
  const heads = (text) => text.match(/^@@ .* @@/gm);
  assert.deepEqual(heads(diff.files[1].diff), heads(project.git("diff", "src/long.txt")));
  assert.equal(diff.files[2].note, "A binary file.");
});

Deno.test("a project in a subfolder is compared before the first commit and after it", async () => {
  await using outer = await makeProject(
    Object.fromEntries(Object.entries(THREE).map(([path, text]) => [`my app/${path}`, text])),
  );
  const inside = { cwd: outer.path("my app") };
  await outer.ok([], inside);
  withGit(outer).git("update-ref", "-d", "HEAD");
  const unborn = await diffOf(outer, [], inside);
  assert.equal(unborn.commit, null);
  assert.deepEqual(unborn.listed, [FIRST, SECOND, THIRD, "a.txt", "b.txt", "lib/c.txt"].map((path) => `added ${path}`));
  outer.commit();
  outer.write({ [`my app/${FIRST}`]: first("uno")[FIRST] });
  await outer.ok([], inside);
  assert.deepEqual((await diffOf(outer, [], inside)).listed, [`changed ${FIRST}`, "changed a.txt", "changed b.txt"]);
});

Deno.test("stages that a commit stored without a ledger are not taken for new", async () => {
  await using project = withGit(await storedProject(2, (stage) => ({ path: `${stage}.js`, text: "x\n" })));
  assert.deepEqual((await diffOf(project)).listed, []);
});

Deno.test("no repository, a bad ref and a second operand each get a clear error", async () => {
  await using project = await builtProject();
  await project.fails(2, /not in a git repository/, ["diff"]);
  withGit(project);
  await project.fails(2, /git knows no commit "nope"/, ["diff", "nope"]);
  await project.fails(2, /git knows no commit "--all"/, ["report", "--out", "r.html", "--since=--all"]);
  assert.throws(
    () => parseArguments(["diff", "a", "b"], { options: OPTIONS, commands: COMMANDS }),
    /unexpected argument "b"/,
  );
  assert.ok(!project.exists("r.html"));
});

Deno.test("neither side gives away the key, the project's path or a .env file", async () => {
  const key = "sk-test-0123456789";
  await using project = await builtProject();
  project.write({ "output/bootstrap/k.js": `"${key}"\n`, "output/bootstrap/.env": "A=old-horse\n" });
  withGit(project);
  project.write({ "output/bootstrap/k.js": `"${project.root}"\x1b\n`, "output/bootstrap/.env": "A=new-horse\n" });
  const env = { VIBEC_API_KEY: key };
  await project.ok(["report", "--since", "HEAD", "--out", "r.html"], { env });
  const runs = await Promise.all([["diff"], ["diff", "--json"]].map((args) => project.ok(args, { env })));
  for (const text of [...runs.map(({ stdout }) => stdout), project.read("r.html")]) {
    assert.match(text, /\[withheld\][^]*\[project folder\]/);
    for (const secret of [key, "horse", project.root, "\x1b"]) assert.ok(!text.includes(secret), secret);
  }
});
