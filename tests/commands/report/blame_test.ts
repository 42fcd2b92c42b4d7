import assert from "node:assert/strict";
import { builtProject } from "./projects.ts";

const STAGES = {
  "001_first": { "game.js": "one\ntwo\nthree\n", "src/lib.js": "lib\n" },
  "002_second": { "game.js": "one\n2\nthree\n\nfour\n" },
  "003_third": { "game.js": "zero\none\n2\n\nfour\n", "late.js": "late\n" },
};

async function authors(project, ...args) {
  const { stdout } = await project.ok(["blame", "--json", ...args]);
  return JSON.parse(stdout).lines.map(({ origin, stage, text }) => `${stage ?? origin} ${text}`);
}

Deno.test("blame prints each line after the stage that brought it in, with no call, write or network", async () => {
  await using project = await builtProject(STAGES);
  project.remove(".vibec");
  const before = project.snapshot();
  const { stdout, stderr } = await project.ok(["blame", "game.js"], { deno: ["--allow-read", "--allow-env"] });
  assert.deepEqual(stdout.split("\n"), [
    "core/003_third   1  zero",
    "core/001_first   2  one",
    "core/002_second  3  2",
    "core/002_second  4",
    "core/002_second  5  four",
    "",
  ]);
  assert.equal(stderr, "");
  assert.deepEqual(project.snapshot(), before);
});

Deno.test("blame takes a path in the tree, from the project, from the current folder, or absolute", async () => {
  await using project = await builtProject(STAGES);
  const expected = { file: "src/lib.js", lines: [{ line: 1, origin: "stage", stage: "core/001_first", text: "lib" }] };
  for (const path of ["./src/lib.js", "output/current/src/lib.js", project.path("output/current/src/lib.js")]) {
    assert.deepEqual(JSON.parse((await project.ok(["blame", path, "--json"])).stdout), expected);
  }
  const cwd = project.path("output/current/src");
  const { stdout } = await project.ok(["blame", "lib.js", "--json", "--workdir", project.root], { cwd });
  assert.deepEqual(JSON.parse(stdout), expected);
});

Deno.test("lines of the base layer and hand edits are marked, and an adopted edit is its stage's", async () => {
  await using project = await builtProject({ "001_first": { "a.js": "base\nmade\n" } }, {
    files: { "output/bootstrap/a.js": "base\n" },
  });
  project.write({ "output/current/a.js": "base\r\nmine\r\nmade\r\n" });
  assert.equal(
    (await project.ok(["blame", "a.js"])).stdout,
    "(base layer)    1  base\n(hand edit)     2  mine\ncore/001_first  3  made\n",
  );
  assert.deepEqual(await authors(project, "a.js"), ["base base", "edit mine", "core/001_first made"]);
  await project.ok(["adopt"]);
  assert.deepEqual(await authors(project, "a.js"), ["base base", "core/001_first mine", "core/001_first made"]);
});

Deno.test("--end blames the file as it stood, and a later stage's lines never pass for a hand edit", async () => {
  await using project = await builtProject(STAGES);
  project.write({ "output/current/game.js": `${project.read("output/current/game.js")}mine\n` });
  const { stdout, stderr } = await project.ok(["blame", "game.js", "--end", "1"]);
  assert.equal(stdout, "core/001_first  1  one\ncore/001_first  2  two\ncore/001_first  3  three\n");
  assert.match(stderr, /output\/current\/game.js differs from what is shown: core\/002_second wrote it too/);
});

Deno.test("a stored file that is missing is a warning, since its lines go to another stage", async () => {
  await using project = await builtProject(STAGES);
  project.remove(".vibec");
  project.remove("output/stacks/core/002_second");
  const { stderr } = await project.ok(["blame", "game.js"]);
  assert.match(stderr, /output\/stacks\/core\/002_second\/game.js is missing/);
});

Deno.test("a file that cannot be blamed gets the reason and what to do", async () => {
  await using project = await builtProject(STAGES, {
    files: { "output/bootstrap/logo.png": new Uint8Array([1, 0, 0]) },
  });
  project.write({ "stacks/core/004_next.md": "## Output: next.js\n" });
  await project.fails(2, /no stage wrote it\n\s+Did you mean game.js\?/, ["blame", "output/current/gmae.js"]);
  await project.fails(2, /Did you mean src\/lib.js\?/, ["blame", "lib.js"]);
  await project.fails(2, /no stage wrote it\n\s+Name a file in output\/current/, ["blame", "../../../vibec.json"]);
  await project.fails(2, /it is a folder\n.*src\/lib.js/, ["blame", "src/"]);
  await project.fails(2, /core\/004_next has not written it yet/, ["blame", "next.js"]);
  await project.fails(2, /core\/003_third, which is left out/, ["blame", "late.js", "--end", "2"]);
  await project.fails(2, /it is a binary file/, ["blame", "logo.png"]);
});

Deno.test("control characters are spelled out, and --json keeps them escaped", async () => {
  const text = "a\x1b]0;title\x07b\x9b2J\u202ec\td";
  await using project = await builtProject({ "001_first": { "a.txt": `${text}\n` } });
  const { stdout } = await project.ok(["blame", "a.txt"]);
  assert.equal(stdout, "core/001_first  1  a<U+001B>]0;title<U+0007>b<U+009B>2J<U+202E>c\td\n");
  const json = (await project.ok(["blame", "a.txt", "--json"])).stdout;
  assert.doesNotMatch(json.trim(), /\p{Cc}/u);
  assert.equal(JSON.parse(json).lines[0].text, text);
});
