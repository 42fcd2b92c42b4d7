import assert from "node:assert/strict";
import { reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const module = (value, mark = "NEW") => `// ${mark}\nmodule.exports = ${value};\n`;
const test = (name, value) =>
  `require("node:test")("${name} is right", () => require("node:assert").equal(require("../src/${name}.js"), ${value}));\n`;

/** A model that writes the last number in its specification, and a test that anything passes. */
function literal({ text }) {
  if (text.includes("requirements that the specification lacks")) return "- The value is 2.";
  const [specification, files] = text.split("# Specification\n").at(-1).split("# Files to send\n");
  const value = [...specification.matchAll(/value is (\d+)/g)].at(-1)?.[1] ?? 0;
  const paths = [...files.matchAll(/^- (\S+)$/gm)].map((match) => match[1]);
  return {
    text: reply(Object.fromEntries(paths.map((path) => [path, path.startsWith("test") ? "\n" : module(value)]))),
    usage: { cost: 1 },
  };
}

/** Three imported stages, of which the second leaves its value unsaid and owns its test. */
async function imported(inPlace) {
  const project = await makeProject({
    "vibec.json": inPlace
      ? { inPlace, testCmd: "node --test" }
      : { base: ["src", "test"], testCmd: "cd output/current && node --test" },
    "stacks/core/.gitkeep": "",
    ...Object.fromEntries(
      ["a", "b", "c"].flatMap((
        name,
        i,
      ) => [[`src/${name}.js`, module(i + 1, `OLD ${name}`)], [`test/${name}.js`, test(name, i + 1)]]),
    ),
  }, literal);
  await project.ok(["import", "src", "--message", "A value."]);
  project.write({
    "stacks/core/001_a.md": "The value is 1.\n\n## Context: src/\n## Output: src/a.js\n",
    "stacks/core/002_b.md": "Some value.\n\n## Output:\n- src/b.js\n- test/b.js\n",
    "stacks/core/003_c.md": "The value is 3.\n\n## Context: src/a.js, src/b.js\n## Output: src/c.js\n",
  });
  return project;
}

function outsideState(project) {
  return Object.entries(project.snapshot()).filter(([path]) => !path.startsWith(".vibec/"));
}

for (const inPlace of [false, true]) {
  Deno.test(`${inPlace ? "in place" : "with base"}, verify judges each prompt by the tests that exist`, async () => {
    await using project = await imported(inPlace);
    const before = outsideState(project);
    const { code, stdout, requests } = await project.vibec(["verify", "--json", "--jobs=1"]);
    const { stages, calls, usage } = JSON.parse(stdout);
    assert.deepEqual(stages.map(({ stage, holds, failing }) => [stage, holds, failing]), [
      ["core/001_a", true, []],
      ["core/002_b", false, ["b is right"]],
      ["core/003_c", true, []],
    ]);
    assert.deepEqual([code, calls, usage.cost], [1, 3, 3]);
    // A stage sees the new files of those that held, and the old ones of those that did not.
    assert.deepEqual(requests.map((text) => text.match(/(?<=\/\/ )(OLD .|NEW)/g)), [["OLD b", "OLD c"], null, [
      "NEW",
      "OLD b",
    ]]);
    assert.deepEqual(outsideState(project), before);
    assert.deepEqual(project.files(".vibec/compare"), {});

    const one = await project.ok(["verify", "--start", "3", "--end", "3"]);
    assert.match(one.stdout, /^ +core\/003_c +holds\n1 of 1 hold · 1 call · \$1/);
  });
}

Deno.test("verify --fix adds what a prompt lacks, checks again, and changes nothing else", async () => {
  await using project = await imported(true);
  const others = () => outsideState(project).filter(([path]) => !path.endsWith("002_b.md"));
  const before = others();
  const { stdout, calls, requests } = await project.ok(["verify", "--fix", "--start", "2", "--end", "2"]);
  assert.equal(
    project.read("stacks/core/002_b.md"),
    "Some value.\n\nAlso:\n\n- The value is 2.\n\n## Output:\n- src/b.js\n- test/b.js\n",
  );
  assert.match(stdout, /holds\n +added to its prompt:\n +- The value is 2/);
  assert.equal(calls, 3);
  assert.doesNotMatch(requests[2], /OLD b|is right/);
  assert.deepEqual(others(), before);
});

Deno.test("a stage whose file a later one replaces is judged before that, or not at all", async () => {
  await using project = await makeProject(
    {
      "vibec.json": { testCmd: "cd output/current && node --test" },
      "stacks/core/001_a.md": "The value is 1.\n## Output: src/a.js, test/a.js\n",
      "stacks/core/002_more.md": "The value is 2.\n## Context: src/a.js\n## Output: src/a.js, test/a.js\n",
      "stacks/core/003_tests.md": "Test it.\n## Output: test/more.js\n",
    },
    [1, 2].map((n) => reply({ "src/a.js": module(n), "test/a.js": test("a", n) })).concat(
      reply({ "test/more.js": "\n" }),
    ),
  );
  await project.ok(["--jobs=1"]);
  project.provider.script = literal;
  project.write({ "stacks/core/001_a.md": "Some value.\n## Output: src/a.js, test/a.js\n" });
  const { code, stdout, calls } = await project.vibec(["verify"]);
  assert.match(stdout, /001_a +does not hold.*\n +fails: a is right\n.*002_more +holds\n.*003_tests +not judged/);
  assert.deepEqual([code, calls], [1, 2]);
});

Deno.test("verify needs tests that pass, and stops at --max-cost with what it has found", async () => {
  await using project = await imported(true);
  assert.equal((await project.fails(1, /tests fail on a copy/, ["verify", "--test-cmd", "exit 1"])).calls, 0);
  await project.fails(2, /no stage to verify/, ["verify", "--start", "9"]);
  const { stdout, calls } = await project.fails(1, /stopped at --max-cost 1.*\n.*verify fewer/, [
    "verify",
    "--max-cost",
    "1",
  ]);
  assert.match(stdout, /001_a +holds/);
  assert.equal(calls, 1);
  project.write({ "vibec.json": { inPlace: true } });
  await project.fails(2, /needs a test command/, ["verify"]);
});
