import assert from "node:assert/strict";
import { join } from "node:path";
import { withStablePaths } from "../../src/plugins/stable_paths.ts";
import { POSIX, SECRET, writeFiles } from "../support/processes.ts";
import { pluginProject, returning, testBothHosts, treeOf, trying } from "./project.ts";

const tree = treeOf({ "a.js": "exports.a = 1;", "data/b.json": '"before"' });

const BUILT = {
  "output/current/a.js": "exports.a = 2;",
  "output/current/data/b.json": '"after"',
  "output/current/later.js": "",
  "output/current/.env": SECRET,
  "output/stacks/core/001_a/a.js": "",
  "output/.vibec_hashes.json": "{}",
  ".vibec/cache/reply": "",
};

async function assertSteady(host: Parameters<typeof pluginProject>[1], expected: Record<string, unknown>) {
  await using project = pluginProject({ "notes.md": "" }, host);
  const expressions = Object.keys(expected);
  for (const files of [{}, BUILT]) {
    writeFiles(project.root, files);
    const values = JSON.parse((await project.text("p.cjs", trying(expressions), { tree })).replaceAll("\\\\", "/"));
    assert.deepEqual(Object.fromEntries(expressions.map((each, index) => [each, values[index]])), expected);
  }
}

testBothHosts("output/current is the tree before the stage, whatever has been built", (host) =>
  assertSteady(host, {
    'fs.readdirSync(".", { recursive: true }).filter((path) => !path.startsWith("stacks")).sort()': [
      "notes.md",
      "output",
      "output/current",
      "output/current/a.js",
      "output/current/data",
      "output/current/data/b.json",
    ],
    'fs.promises.readdir("output/current")': ["a.js", "data"],
    '[...Deno.readDirSync("output")].map((entry) => entry.name)': ["current"],
    'Array.fromAsync(await fs.promises.opendir("output"), (entry) => entry.name)': ["current"],
    'fs.statSync("output").isDirectory()': true,
    'fs.existsSync("output/current/later.js")': false,
    'fs.readFileSync("output/current/.env")': "ENOENT",
    'fs.readdirSync("output/current/absent")': "ENOENT",
    'fs.readFileSync("output/current/data/b.json")': '"before"',
    'Array.fromAsync(fs.createReadStream("output/current/data/b.json"))': ['"before"'],
    'fs.realpathSync("output/current/a.js")': "./output/current/a.js",
    'require("../../../output/current/a.js").a': 1,
    '(await import("../../../output/current/a.js")).a': 1,
    '(await import("../../../output/current/data/b.json", { with: { type: "json" } })).default': "before",
    'fs.openSync("output/current/a.js", "w")': "NotCapable",
  }));

Deno.test("a glob finds the same files before and after a build", () =>
  assertSteady({}, {
    'fs.globSync("**/*.{js,md}")': ["notes.md", "output/current/a.js"],
    'fs.globSync("./output/*")': ["output/current"],
    'fs.globSync("*.js", { cwd: "output/current" })': ["a.js"],
    'fs.globSync("**/*.json", { exclude: ["output"] })': [],
    'Array.fromAsync(fs.promises.glob("output/current/**/*.json"))': ["output/current/data/b.json"],
  }));

testBothHosts("the base layer is listed and read, and a stage's stored files can be read by name", async (host) => {
  await using project = pluginProject({ ...BUILT, "output/bootstrap/base.js": "base" }, host);
  const reads = [
    'fs.readdirSync("output")',
    'fs.readFileSync("output/bootstrap/base.js")',
    'fs.readdirSync("output/stacks")',
  ];
  assert.deepEqual(JSON.parse(await project.text("a.js", trying(reads))), [["bootstrap", "current"], "base", ["core"]]);
});

testBothHosts("an output folder that links out of the project opens nothing there", async (host) => {
  await using project = pluginProject({ "../outside/data.txt": "data" }, host);
  Deno.symlinkSync("../outside", join(project.root, "output"));
  const reads = ['fs.readdirSync(".")', 'fs.readdirSync("output")', 'fs.readFileSync("output/data.txt")'];
  assert.deepEqual(JSON.parse(await project.text("a.js", trying(reads))), [["stacks"], "NotCapable", "NotCapable"]);
}, POSIX);

Deno.test("a path to workingDir is the same from any folder and as a URL", POSIX, async () => {
  await using project = pluginProject();
  const spellings = returning(`[
    ...[".", __dirname, "/", context.workingDir + "/../..", "/elsewhere/below"]
      .map((from) => require("path").relative(from, context.workingDir)),
    require("url").pathToFileURL(context.workingDir).href,
  ].join("\\n")`);
  assert.deepEqual((await project.text("a.js", spellings)).split("\n"), Array(6).fill("output/current"));
});

Deno.test("the scratch folder's name leaves no trace in any spelling", () => {
  const scratch = "/var/my tmp/vibec-plugins-1a2b";
  const cases = {
    "see ../my tmp/vibec-plugins-1a2b/current/a.js.": "see output/current/a.js.",
    "file:///var/my%20tmp/vibec-plugins-1a2b/current": "output/current",
    '"x\\n..\\\\..\\\\vibec-plugins-1a2b\\\\current"': '"x\\noutput\\\\current"',
    "%2Fvar%2Fmy%20tmp%2Fvibec-plugins-1a2b%2Fcurrent": "output%2Fcurrent",
    "id_vibec-plugins-1a2b_current": "id_output_current",
    "/var/my tmp/other ../a.js": "/var/my tmp/other ../a.js",
  };
  for (const [text, stable] of Object.entries(cases)) {
    assert.equal(withStablePaths(text, { scratch, roots: [] }), stable);
  }
});
