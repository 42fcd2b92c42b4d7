import assert from "node:assert/strict";
import { makeProject } from "../../support/project.ts";
import { builtProject } from "./projects.ts";

const STAGES = { "001_first": { "a.js": "one\n" }, "002_second": { "a.js": "one\ntwo\n" } };
const REPORT = ["report", "--out", "report.html"];

Deno.test("a report writes one file, needs no network or process, and is the same every time", async () => {
  await using project = await builtProject(STAGES);
  const before = project.snapshot();
  const deno = ["--allow-read", "--allow-write", "--allow-env"];
  const { stdout } = await project.ok(["report", "--out", "pages/r.html"], { deno });
  assert.equal(stdout, "wrote pages/r.html: 2 stages, 1 file\n");
  const { "pages/r.html": _, ...rest } = project.snapshot();
  assert.deepEqual(rest, before);

  await project.ok(["report", "--out", "again.html", "--workdir", ".."], { cwd: project.path("pages") });
  assert.equal(project.read("pages/again.html"), project.read("pages/r.html"));
});

Deno.test("a report replaces an earlier report, and nothing else", async () => {
  await using project = await builtProject(STAGES, { files: { "index.html": "<!doctype html><p>mine" } });
  await project.ok([...REPORT, "--end", "1"]);
  assert.doesNotMatch(project.read("report.html"), /002_second<\/h3>/);
  await project.ok(REPORT);
  assert.match(project.read("report.html"), /002_second<\/h3>/);

  const before = project.snapshot();
  await project.fails(2, /"index.html": it exists and is not a vibec report/, ["report", "--out", "index.html"]);
  await project.fails(2, /it is a folder/, ["report", "--out", "stacks"]);
  await project.fails(2, /it is a folder/, ["report", "--out", "new/"]);
  await project.fails(2, /one of its folders is a file/, ["report", "--out", "index.html/r.html"]);
  await project.fails(2, /needs a file to write\n.*--out/, ["report"]);
  assert.deepEqual(project.snapshot(), before);
});

Deno.test("a link is followed to a report, and to nothing else", { ignore: Deno.build.os === "windows" }, async () => {
  await using project = await builtProject(STAGES, { files: { "notes.txt": "mine\n" } });
  await project.ok([...REPORT, "--end", "1"]);
  for (const target of ["report.html", "notes.txt", "nowhere"]) Deno.symlinkSync(target, project.path(`to-${target}`));
  await project.ok(["report", "--out", "to-report.html"]);
  assert.match(project.read("report.html"), /002_second<\/h3>/);
  for (const out of ["to-notes.txt", "to-nowhere"]) {
    await project.fails(2, /not a vibec report/, ["report", "--out", out]);
  }
  assert.equal(project.read("notes.txt"), "mine\n");
});

Deno.test("a report holds no key, no path of this machine, and nothing from a .env file", async () => {
  const key = "sk-test-<0123456789>";
  await using project = await builtProject({ "001_first": { "a.js": "one\n", ".env": "PASSWORD=\n" } });
  project.write({
    "output/current/a.js": `${"x".repeat(1990)}${key}\n${JSON.stringify(project.path("data"))}\n`,
    "output/current/.env": "PASSWORD=correct-horse\n",
    "stacks/core/002_next.md": `Work in ${project.root}.\n## Output: b.js\n`,
    "vibec.json": { testCmd: "/opt/tools/test" },
  });
  await project.ok(REPORT, { env: { VIBEC_API_KEY: key } });
  const page = project.read("report.html");
  assert.match(page, /Work in \[project folder\]\./);
  for (const text of ["sk-test", "correct-horse", "/opt/tools"]) assert.ok(!page.includes(text), text);
  assert.doesNotMatch(page, /[\\/]vibec-test-/);
});

Deno.test("an output folder outside the project is named without its path", async () => {
  await using project = await builtProject(STAGES);
  await using other = await makeProject();
  const output = ["--output", other.path("out")];
  await project.ok(output);
  other.write({ "out/stacks/core/001_first/a.js": "edited\n" });
  await project.ok([...REPORT, ...output]);
  assert.match(project.read("report.html"), /<li>out\/stacks\/core\/001_first\/a.js was edited by hand/);
});

Deno.test("a project that was never built has a report of its prompts", async () => {
  await using project = await makeProject({ "stacks/core/001_first.md": "Draw a ball.\n## Output: a.js\n" });
  assert.match((await project.ok(REPORT)).stdout, /1 stage, 0 files, not up to date/);
  assert.match(project.read("report.html"), /Draw a ball\..*Not built yet/);
  assert.ok(!project.exists("output"));
});
