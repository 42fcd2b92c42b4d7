import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { denoCommand, makeProject } from "../support/project.ts";
import { IN_SANDBOX, works } from "../support/sandbox.ts";
import { makeTally } from "../support/tally.ts";

const NODE = {
  "a.js": "module.exports = ANSWER;\n",
  "test/a.js": 'require("node:test")("a", () => require("node:assert").equal(require("../a.js"), 42));\n',
};

/** By test command, how to see that its tool is installed, and a project whose first file has ANSWER in it. */
const SUITES = {
  "node --test": [["node", "--version"], NODE],
  "npm test": [["npm", "--version"], { ...NODE, "package.json": '{ "scripts": { "test": "node --test" } }\n' }],
  [denoCommand("test")]: [[Deno.execPath(), "--version"], {
    "a.ts": "export const a: number = ANSWER;\n",
    "a_test.ts": 'import { a } from "./a.ts";\nDeno.test("a", () => { if (a !== 42) throw a; });\n',
  }],
  "python3 -m pytest": [["python3", "-m", "pytest", "--version"], {
    "a.py": "A = ANSWER\n",
    "test_a.py": "from a import A\ndef test_a(tmp_path):\n    (tmp_path / 'a').write_text('a')\n    assert A == 42\n",
  }],
  "go test ./...": [["go", "version"], {
    "a.go": "package a\n\nconst A = ANSWER\n",
    "a_test.go": 'package a\n\nimport "testing"\n\nfunc TestA(t *testing.T) {\n\tif A != 42 {\n\t\tt.Fail()\n\t}\n}\n',
    "go.mod": "module a\n",
  }],
  "cargo test": [["cargo", "--version"], {
    "src/lib.rs": "pub const A: u8 = ANSWER;\n#[test]\nfn a() { assert_eq!(A, 42); }\n",
    "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\nedition = "2021"\n',
  }],
};

for (const [command, [probe, files]] of Object.entries(SUITES)) {
  const ignore = IN_SANDBOX.ignore || !works(...probe);
  for (const inPlace of command.startsWith("go") ? [true] : [false, true]) {
    const name = `${command.replace(/^".*"/, "deno")}${inPlace ? " in place" : ""}`;
    Deno.test(`${name} fails and passes in the sandbox with no further setting`, { ignore }, async () => {
      const testCmd = inPlace ? command : `cd output/current && ${command}`;
      const answer = (value) =>
        reply(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, text.replace("ANSWER", value)])));
      await using project = await makeProject({
        "vibec.json": { testSandbox: true, inPlace, testCmd },
        "stacks/core/001_a.md": prompt({ output: Object.keys(files).join(", ") }),
      }, [answer("41"), answer("42")]);
      const { calls, stderr } = await project.ok();
      assert.equal(calls, 2);
      assert.doesNotMatch(stderr, /sandbox/);
    });
  }
}

Deno.test("tally, which serves on loopback, is revised and tested in the sandbox", IN_SANDBOX, async () => {
  await using project = await makeTally();
  project.edit("rename-group");
  const { calls, stdout } = await project.ok(["--test-sandbox"]);
  assert.equal(calls, 1);
  assert.match(stdout, /tests passed/);
});

Deno.test("compare's copies are tested in the sandbox, with the project's packages", IN_SANDBOX, async () => {
  await using project = await makeProject({
    "vibec.json": { testSandbox: true, testCmd: `cd output/current && node -e 'require("package")' && ! touch ../x` },
    "output/current/node_modules/package/index.js": "",
    "stacks/core/001_a.md": prompt({ say: "one", output: "a.txt" }),
  });
  assert.equal(JSON.parse((await project.ok(["compare", "--models", "a", "--json"])).stdout).models[0].passed, 1);
});
