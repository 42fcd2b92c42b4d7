import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { dependenciesOf } from "../../src/commands/import/dependencies.ts";
import { groupFiles } from "../../src/commands/import/groups.ts";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const CODE = {
  "stacks/core/.gitkeep": "",
  "src/app.js": 'import { sum } from "./lib/sum.js";\r\nconsole.log(sum);\r\n',
  "src/lib/sum.js": 'import { zero } from "../zero.js";\nexport const sum = zero;',
  "src/zero.js": "export const zero = 0;\n",
  "src/zero.test.js": 'import "./zero.js";\n',
  "src/notes.md": "notes\n",
};
const wording = ({ text }) => `# About\n\nIt describes ${/^File: (.*)/m.exec(text)[1]}.\n\n## Output: other.js\n`;

for (const settings of [{ inPlace: true }, { base: ["src"] }]) {
  Deno.test(`with ${Object.keys(settings)}, a folder becomes stages in the order of its imports, and stays as it is`, async () => {
    await using project = await makeProject({ ...CODE, "vibec.json": settings }, wording);
    const before = project.snapshot("src");
    const { stdout, calls: none } = await project.ok(["import", "src", "--dry-run"]);
    assert.match(stdout, /001_zero[^]*002_sum.*reading src\/zero.js[^]*003_app[^]*3 calls of about \d+ kB/);
    assert.deepEqual([none, project.exists("output")], [0, false]);

    const { calls, stderr } = await project.ok(["import", "src"]);
    assert.equal(calls, 3);
    assert.doesNotMatch(stderr, /warning/);
    assert.deepEqual(project.files("stacks/core"), {
      ".gitkeep": "",
      "001_zero.md": "# About\n\nIt describes src/zero.js.\n\n## Output: src/zero.js\n",
      "002_sum.md": "# About\n\nIt describes src/lib/sum.js.\n\n## Context: src/zero.js\n## Output: src/lib/sum.js\n",
      "003_app.md": "# About\n\nIt describes src/app.js.\n\n## Context: src/lib/sum.js\n## Output: src/app.js\n",
    });
    project.remove(".vibec");
    await project.ok(["check"]);
    assert.equal((await project.ok()).calls, 0);
    assert.deepEqual(project.snapshot("src"), before);
    await project.fails(2, /no code to import/, ["import", "src"]);

    project.write({ "stacks/core/001_zero.md": "It is one.\n\n## Output: src/zero.js\n" });
    project.provider.script = [reply({ "src/zero.js": "export const zero = 1;\n" })];
    assert.equal((await project.ok()).calls, 1);
    assert.match(project.read(`${settings.inPlace ? "" : "output/current/"}src/zero.js`), /= 1/);
    for (const name of ["001_zero", "002_sum", "003_app"]) project.remove(`stacks/core/${name}.md`);
    await project.ok();
    assert.equal(project.read("src/zero.js"), CODE["src/zero.js"]);
  });
}

Deno.test("files that are named together share a stage after the others, and --message needs no call", async () => {
  const first = { "stacks/core/007_first.md": prompt({ say: "one", context: "src/", output: "a.txt" }) };
  await using project = await makeProject({ ...CODE, ...first, "vibec.json": { inPlace: true } });
  await project.ok();
  const { calls, stdout } = await project.ok([
    "import",
    "src/zero.js",
    "./src/app.js",
    "--message",
    "Count.",
    "--json",
  ]);
  assert.equal(calls, 0);
  assert.deepEqual(JSON.parse(stdout.trim().split("\n").at(-1)).stages.map(({ stage }) => stage), ["core/008_app"]);
  assert.match(
    project.read("stacks/core/008_app.md"),
    /Count\.\n\n## Context: src\/lib\/sum.js\n## Output: src\/app.js\n## Output: src\/zero.js\n$/,
  );
  await project.ok(["check"]);
});

Deno.test("what cannot be imported is refused before any call", async () => {
  await using project = await makeProject({
    ...CODE,
    "vibec.json": { inPlace: true },
    ".env": "A=1\n",
    "logo.png": new Uint8Array([0, 1, 0, 0, 255]),
    "key.js": 'const key = "sk-0123456789abcdef";\n',
    "stacks/core/001_a.md": prompt({ output: "src/zero.js" }),
  });
  Deno.symlinkSync("src/app.js", project.path("link.js"));
  const refusals = {
    "absent.js": /no such file/,
    "..": /no such file/,
    ".env": /private/,
    "vibec.json": /settings/,
    "logo.png": /binary/,
    "key.js": /holds a key/,
    "link.js": /link/,
    "src/zero.js": /belongs to core\/001_a/,
  };
  for (const [path, why] of Object.entries(refusals)) {
    assert.equal(
      (await project.fails(2, why, ["import", path], { env: { VIBEC_API_KEY: "sk-0123456789abcdef" } })).calls,
      0,
    );
  }
  await project.fails(2, /vibec import needs a PATH\n/, ["import"]);
});

Deno.test("an import that fails writes no prompt, and its replies are not paid for again", async () => {
  await using project = await makeProject(
    { ...CODE, "vibec.json": { inPlace: true, jobs: 1 } },
    (call, index) => index === 1 ? { status: 500, text: "down" } : wording(call),
  );
  await project.fails(1, /down/, ["import", "src"]);
  assert.deepEqual([project.files("stacks"), project.exists("output")], [{ "core/.gitkeep": "" }, false]);
  assert.equal((await project.ok(["import", "src"])).calls, 2);
});

Deno.test("imports are found in common languages", () => {
  const cases = [
    ["src/a.ts", 'import b from "./b.js"; import "react"; const c = require("../lib");', ["src/b.ts", "lib/index.js"]],
    ["src/p/a.py", "import os, x\nfrom . import b\nfrom p.c import (\n  f,\n)\nimport p.d", [
      "src/p/b.py",
      "src/p/c.py",
      "src/p/d.py",
    ]],
    ["src/p/a.py", "from .. import VERSION", ["src/__init__.py"]],
    ["src/main.rs", "mod b;\nuse crate::c::{d, f};\nuse std::io;", ["src/b.rs", "src/c/d.rs", "src/c/mod.rs"]],
    ["cmd/a.go", 'import (\n  "fmt"\n  "example.com/m/store"\n)', ["cmd/b.go", "store/s.go"]],
    ["src/a.c", '#include <stdio.h>\n#include "b.h"', ["src/b.h"]],
    ["src/org/x/A.java", "import org.y.B;", ["src/org/y/B.java"]],
  ];
  for (const [path, text, expected] of cases) {
    const all = [path, ...expected, "react.js", "store/s_test.go", "other/b.py"];
    const filesIn = (folder) => all.filter((file) => file.replace(/\/[^/]*$/, "") === folder);
    assert.deepEqual(dependenciesOf(path, text, { isFile: (file) => all.includes(file), filesIn }), expected);
  }
});

Deno.test("every file is in one group, after what it imports unless that imports it too", async () => {
  await fc.assert(
    fc.property(fc.array(fc.array(fc.nat(9), { maxLength: 3 }), { maxLength: 10 }), (graph) => {
      const files = new Map(graph.map((needs, i) => [`${i}.js`, { bytes: 1, needs: needs.map((n) => `${n}.js`) }]));
      const reach = (path) => {
        const seen = new Set([path]);
        for (const next of seen) for (const need of files.get(next)?.needs ?? []) seen.add(need);
        return seen;
      };
      const groups = groupFiles(files);
      const at = (path) => groups.findIndex((group) => group.includes(path));
      assert.deepEqual(groups.flat().sort(), [...files.keys()]);
      for (const a of files.keys()) {
        for (const b of files.keys()) {
          assert.equal(at(a) === at(b), reach(a).has(b) && reach(b).has(a));
          if (reach(a).has(b)) assert.ok(at(b) <= at(a));
        }
      }
    }),
    { seed: 19, numRuns: 300 },
  );
});
