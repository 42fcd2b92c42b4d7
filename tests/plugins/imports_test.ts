import assert from "node:assert/strict";
import { SECRET, writeFiles } from "../support/processes.ts";
import { pluginProject, PLUGINS, returning, testBothHosts, trying } from "./project.ts";

const CREATE_REQUIRE = 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);';

testBothHosts("an ES module can use require, its own or one from createRequire", async (host) => {
  await using project = pluginProject({
    "package.json": '{ "name": "pong", "type": "module" }',
    [`${PLUGINS}/lib/common.js`]: 'exports.word = "common";',
    "node_modules/asks/index.js": "export default () => typeof require;",
    [`${PLUGINS}/lib/types.ts`]: "export type Word = string;",
    [`${PLUGINS}/lib/mixed.js`]: 'export const word = require("./common.js").word;',
  }, host);
  const cases = [
    ["a.js", `${CREATE_REQUIRE} export default () => require("../../../package.json").name;`, "pong"],
    ["b.js", `${CREATE_REQUIRE} export default () => require("./lib/common.js").word;`, "common"],
    ["c.js", 'const path = require("path"); export default () => path.basename(__dirname); // end', "plugins"],
    ["d.js", 'import { word } from "./lib/mixed.js"; export default () => word;', "common"],
    ["e.ts", 'const { word } = require("./lib/common"); export default (): string => word;', "common"],
    ["f.js", 'import path from "path"; module.exports = () => path.basename(__filename);', "f.js"],
    [
      "g.ts",
      'import { Word } from "./lib/types.ts"; export default (): Word => require("./lib/common").word;',
      "common",
    ],
    ["i.js", 'globalThis.__dirname = "set"; export default () => __dirname;', "set"],
    ["j.js", 'export { default } from "asks";', "undefined"],
    ["h.js", 'const __dirname = "own"; export default () => __dirname;', "own"],
  ];
  for (const [name, source, expected] of cases) assert.equal(await project.text(name, source), expected, name);
});

testBothHosts("a package is imported by its exports, also where they have no entry for require", async (host) => {
  const exports = { ".": { types: "./x.d.ts", import: "./main.js" }, "./parts/*": { import: "./lib/*.js" } };
  await using project = pluginProject({
    "node_modules/@a/modern/package.json": JSON.stringify({ type: "module", exports, imports: { "#b": "./lib/b.js" } }),
    "node_modules/@a/modern/main.js": 'import b from "#b"; export default `main ${b}`;',
    "node_modules/@a/modern/lib/b.js": 'export default "b";',
    "node_modules/dual/package.json": JSON.stringify({ exports: { require: "./a.cjs", import: "./a.mjs" } }),
    "node_modules/dual/a.cjs": 'module.exports = "required";',
    "node_modules/dual/a.mjs": 'export default "imported";',
  }, host);
  const importing = (name: string) => `import value from "${name}"; export default () => value;`;
  assert.equal(await project.text("a.js", importing("@a/modern")), "main b");
  assert.equal(await project.text("a.js", importing("@a/modern/parts/b")), "b");
  assert.equal(await project.text("a.js", importing("dual")), "imported");
  assert.equal(await project.text("a.js", returning('require("dual")')), "required");
  assert.match(await project.problem("a.js", importing("absent")), /Cannot find module 'absent'/);
});

testBothHosts("no way of importing reaches a file that the plugin may not read", async (host) => {
  await using project = pluginProject({
    "vibec.json": JSON.stringify({ apiKey: SECRET }),
    "../outside.js": 'export default "outside";',
    "node_modules/out/package.json": JSON.stringify({ exports: { import: "./../../../outside.js" } }),
  }, { ...host, hiddenFiles: ["vibec.json"] });
  const sources = [
    `${CREATE_REQUIRE} export default () => require("../../../vibec.json");`,
    'export default () => require("../../../../outside.js");',
    'export { default } from "out";',
  ];
  for (const source of sources) assert.match(await project.problem("a.js", source), /^was denied read access/);

  writeFiles(project.root, { "between.mjs": 'export { default } from "../outside.js";' });
  assert.match(await project.problem("a.js", returning('require("../../../between.mjs")')), /outside\.js/);
});

testBothHosts("questions about the system and about files out of reach get answers that tell nothing", async (host) => {
  await using project = pluginProject({ "../real": "" }, host);
  const questions = [
    'require("os").cpus().length',
    '(await import("node:os")).hostname()',
    'require("os").userInfo().username',
    'typeof require("os").tmpdir()',
    'fs.existsSync("../nope")',
    'fs.existsSync("../real")',
  ];
  const answers = JSON.parse(await project.text("a.js", trying(questions)));
  assert.deepEqual(answers, [1, "localhost", "plugin", "string", false, false]);
  assert.match(project.log.join(), /may not read \.\.\/real/);
});

Deno.test("bytes that a plugin returns are sent as their text", async () => {
  await using project = pluginProject({ "notes.md": "café" });
  assert.equal(await project.text("a.js", returning('fs.readFileSync("notes.md")')), "café");
  assert.equal(await project.text("a.js", returning('Deno.readFileSync("notes.md")')), "café");
  assert.equal(await project.text("a.js", returning('{ a: fs.readFileSync("notes.md") }')), '{\n  "a": "café"\n}');
});
