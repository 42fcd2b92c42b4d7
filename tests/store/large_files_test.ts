import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { LIMITS } from "../../src/base/limits.ts";
import { readContent } from "../../src/store/content.ts";
import { prompt } from "../support/model.ts";
import { SECRET } from "../support/processes.ts";
import { makeProject } from "../support/project.ts";
import { first, SECOND, statusOf } from "../support/stacks.ts";

const LARGE = Buffer.alloc(LIMITS.heldBytes + 10, "some text\r\n");
const FILES = { "vibec.json": { base: ["data"] }, "data/large.txt": LARGE, ...first("one") };

const holds = (project, path, bytes) => assert.ok(bytes.equals(Deno.readFileSync(project.path(path))), path);

Deno.test("a large file of the base is not held, and is copied exactly, for plugins too", async () => {
  await using project = await makeProject({
    ...FILES,
    "output/bootstrap/other.txt": LARGE,
    "stacks/core/plugins/size.js":
      "export default ({ workingDir }) => `size ${Deno.statSync(`${workingDir}/data/large.txt`).size}`;",
  });
  assert.ok(readContent(project.path("data/large.txt")).bytes.length < 10);
  assert.match((await project.ok()).requests[0], new RegExp(`size ${LARGE.length}`));
  for (const path of ["data/large.txt", "other.txt"]) holds(project, `output/current/${path}`, LARGE);

  const inode = () => Deno.statSync(project.path("output/current/data/large.txt")).ino;
  const before = inode();
  assert.equal((await project.ok()).calls, 0);
  assert.equal(inode(), before);
  assert.equal((await statusOf(project)).upToDate, true);
  await project.ok(["report", "--out", "page.html"]);
  await project.fails(2, /cannot blame "data\/large.txt": it is over the limit of 16 MiB/, ["blame", "data/large.txt"]);

  const changed = Buffer.from(LARGE).fill("x", LARGE.length - 1);
  project.write({ "data/large.txt": changed });
  await project.ok();
  holds(project, "output/current/data/large.txt", changed);

  await project.ok(["compare", "--models", "m"]);
  const [{ name }] = Deno.readDirSync(project.path(".vibec/compare"));
  holds(project, `.vibec/compare/${name}/1-m/output/current/data/large.txt`, changed);
});

Deno.test("a key is found in a large file, also across two pieces and in UTF-16", async () => {
  for (const encoding of ["utf8", "utf16le"]) {
    const bytes = Buffer.from(LARGE);
    bytes.write(SECRET, 2 * 1024 * 1024 - 6, encoding);
    await using project = await makeProject({ ...FILES, "data/large.txt": bytes });
    const { stderr } = await project.ok([], { env: { VIBEC_API_KEY: SECRET } });
    assert.match(stderr, /data\/large.txt is left out of the base layer: it holds an API key/);
    assert.equal(project.exists("output/current/data"), false);
  }
});

Deno.test("a large hand edit stays, is named by the report, and gets a whole backup", async () => {
  await using project = await makeProject({ "vibec.json": {}, ...first("one") });
  await project.ok();
  project.write({ "output/current/a.txt": LARGE });
  assert.match((await project.ok()).stderr, /a.txt has a hand edit/);
  await project.ok(["report", "--out", "page.html"]);
  assert.match(project.read("page.html"), /Too large to show/);
  const { stdout, stderr } = await project.ok(["--discard-edits"]);
  holds(project, /kept as (\S+)/.exec(stdout + stderr)[1], LARGE);
});

Deno.test("a large binary file can be adopted, and follows its renamed prompt", async () => {
  const bytes = Buffer.from(LARGE).fill(0, 0, 200);
  await using project = await makeProject({ "vibec.json": {}, ...first("one") });
  await project.ok();
  project.write({ "output/current/a.txt": bytes });
  await project.ok(["adopt"]);
  project.rename("stacks/core/001_first.md", "stacks/core/002_moved.md");
  for (const path of [".vibec", "output/current"]) project.remove(path);
  assert.equal((await project.ok()).calls, 0);
  for (const folder of ["current", "stacks/core/002_moved"]) holds(project, `output/${folder}/a.txt`, bytes);
});

Deno.test("a large text file is refused as context, and cannot be adopted or absorbed", async () => {
  await using project = await makeProject(FILES);
  await project.ok();
  for (const context of ["data/large.txt", "data/"]) {
    project.write({ [SECOND]: prompt({ context, output: "c.txt" }) });
    await project.fails(2, /as context: it takes the stage past the limit of 16 MiB/);
  }
  project.remove(SECOND);
  project.write({ "output/current/a.txt": LARGE });
  for (const command of ["adopt", "absorb"]) await project.fails(1, /a\.txt.*over the limit of 16 MiB/, [command]);
});
