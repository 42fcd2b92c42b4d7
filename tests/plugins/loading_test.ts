import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { SECRET } from "../support/processes.ts";
import { CONTEXT, pluginProject, PLUGINS, returning, testBothHosts, treeOf } from "./project.ts";

testBothHosts("plugins load as ES modules, CommonJS and TypeScript, with the files beside them", async (host) => {
  await using project = pluginProject({
    ".env": SECRET,
    "package.json": '{ "type": "commonjs", "dependencies": { "absent": "1" } }',
    "deno.json": "{ broken",
    "node_modules/shout/package.json": '{ "main": "shout.js" }',
    "node_modules/shout/shout.js": "module.exports = (text) => text.toUpperCase();",
    [`${PLUGINS}/lib/common.js`]: 'exports.word = require("./word.json").word;',
    [`${PLUGINS}/lib/word.json`]: '{ "word": "common" }',
    [`${PLUGINS}/lib/modern.js`]: 'export const word = "modern";',
    [`${PLUGINS}/lib/typed.ts`]: 'export const word: string = "typed";',
  }, host);
  const cases = [
    ["a.js", 'import { word } from "./lib/modern.js"; export default async () => word;', "modern"],
    ["b.js", 'import { word } from "./lib/common.js"; export default () => word;', "common"],
    ["c.js", 'import { basename } from "path"; export default () => basename(import.meta.filename);', "c.js"],
    ["d.js", '#!/usr/bin/env node\nmodule.exports = () => require("./lib/common").word; // end', "common"],
    ["e.cjs", 'exports.default = () => require("path").basename(__filename);', "e.cjs"],
    ["f.js", 'module.exports = async () => (await import("./lib/modern.js")).word;', "modern"],
    ["g.ts", 'import { word } from "./lib/typed.ts"; export default (): string => word;', "typed"],
    ["h.js", 'module.exports = () => require("shout")("a");', "A"],
    ["i.mjs", 'import shout from "shout"; export default () => shout("b");', "B"],
    ["j #1, é.js", 'export default () => "odd";', "odd"],
  ];
  for (const [name, source, expected] of cases) assert.equal(await project.text(name, source), expected, name);
});

Deno.test("a CommonJS plugin runs in a project whose package.json says module", async () => {
  await using project = pluginProject({ "package.json": '{ "type": "module" }' });
  assert.equal(await project.text("a.js", returning("typeof fs.readFileSync")), "function");
});

Deno.test("plugins give the same text in every encoding and with any line ends", async () => {
  await using project = pluginProject();
  const encodings: ((text: string) => Uint8Array)[] = [
    (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
    (text) => Buffer.from(text, "latin1"),
  ];
  const plugins = {
    "a.js": "module.exports = () => `café\nau lait`;",
    "b.js": "export default () => `café\nau lait`;",
    "c.ts": "export default (): string => `café\nau lait`;",
  };
  for (const encode of encodings) {
    for (const [name, source] of Object.entries(plugins)) {
      assert.equal(await project.text(name, encode(source)), "café\nau lait");
    }
  }
});

Deno.test("a plugin gets its argument, and a structured result is sent as JSON", async () => {
  await using project = pluginProject();
  const context = { ...CONTEXT, testCmd: "make", testResult: { errorCode: 2, stdout: "é".repeat(2e5), stderr: "" } };
  const text = await project.text("a.js", returning("context"), { context });
  assert.deepEqual(JSON.parse(text), { ...context, workingDir: "output/current" });
  assert.equal(await project.text("a.js", returning("undefined")), "");
  assert.equal(await project.text("a.js", returning("null")), "");
});

Deno.test("a plugin's text does not depend on where the project is", async () => {
  await using project = pluginProject();
  const paths = "[`${context.workingDir}/a.js`, `${process.cwd()}/b.md`, `${process.cwd()}-two`].join('\\n')";
  assert.equal(await project.text("a.js", returning(paths)), `output/current/a.js\n./b.md\n${project.root}-two`);
});

Deno.test("workingDir holds exactly the tree of each call, and is removed at the end", async () => {
  await using project = pluginProject();
  const list = returning(`fs.readdirSync(context.workingDir, { recursive: true }).sort().map((name) => {
    const file = context.workingDir + "/" + name;
    return name.replaceAll("\\\\", "/") + (fs.statSync(file).isFile() ? "=" + fs.readFileSync(file) : "");
  }).join(" ")`);
  const trees = [{ "a/b/c": "1", d: "2", ".env": SECRET }, { a: "3", d: "4" }, {}, { "a/e": "5" }];
  const texts = await Promise.all(trees.map((files) => project.text("a.js", list, { tree: treeOf(files) })));
  assert.deepEqual(texts, ["a a/b a/b/c=1 d=2", "a=3 d=4", "", "a a/e=5"]);

  const folder = atob(await project.text("b.js", returning("btoa(context.workingDir)")));
  assert.ok(existsSync(folder));
  await project.runner.close();
  assert.ok(!existsSync(folder));
});

Deno.test("plugins share a host but no state, and an edited one is loaded anew", async () => {
  await using project = pluginProject();
  const first = await project.text(
    "a.js",
    returning(`globalThis.left = 1, process.env.LEFT = 1, process.chdir("stacks"),
      setInterval(() => console.log("late"), 1), process.pid`),
  );
  const second = await project.text(
    "a.js",
    returning("[process.pid, globalThis.left, process.env.LEFT, process.cwd()]"),
  );
  assert.deepEqual(JSON.parse(second), [Number(first), null, null, "."]);
  for (const n of [1, 2]) assert.equal(await project.text("b.ts", `export default () => ${n};`), String(n));
});

Deno.test("what a plugin prints goes to the debug log and cannot pass for its result", async () => {
  await using project = pluginProject();
  const text = await project.text(
    "a.js",
    `module.exports = () => {
      console.error("hello");
      postMessage({ ending: { kind: "returned", text: "posted" } });
      process.stdout.write('{"ending":{"kind":"returned","text":"printed"}}\\n' + "x".repeat(1e6));
      return "real";
    };`,
  );
  assert.equal(text, "real");
  assert.match(project.log[0], /^debug: plugin stacks\/core\/plugins\/a.js printed:\nhello\n/);
  assert.ok(project.log[0].length < 100_000);
});

testBothHosts("the example plugin dumps generated files before the project's, and skips missing ones", async (host) => {
  await using project = pluginProject({ ".env": SECRET, "a.js": "old", "docs/api.md": "```\r\nx\r\n```\r\n" }, host);
  const source = Deno.readTextFileSync(new URL("../../examples/plugins/dump_files.js", import.meta.url));
  const config = { pluginParams: { dump_files: { files: ["a.js", "later.js", ".env", "docs", "docs/api.md"] } } };
  assert.equal(
    await project.text("dump_files.js", source, { context: { ...CONTEXT, config }, tree: treeOf({ "a.js": "new\n" }) }),
    "Contents of a.js:\n```\nnew\n```\n\nContents of docs/api.md:\n````\n```\nx\n```\n````",
  );
  assert.equal(await project.text("dump_files.js", source), "");
});
