import assert from "node:assert/strict";
import { runInProcess } from "../support/in_process.ts";
import { prompt, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { FIRST, SECOND, testedBy, THIRD } from "../support/stacks.ts";

const writing = (say) => prompt({ say, output: "a.txt" });
const secondOf = (project) => Math.floor(Deno.statSync(project.path("output/current/a.txt")).mtime.getTime() / 1000);

function assertRising(seconds) {
  assert.ok(seconds.every((second, i) => i === 0 || second > seconds[i - 1]), String(seconds));
}

function hasPython() {
  try {
    return new Deno.Command("python3", { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
}

Deno.test("every version that the tests see has a later second, across stages and attempts", async () => {
  const stages = { [FIRST]: writing("1"), [SECOND]: writing("2"), [THIRD]: writing("3") };
  await using project = await makeProject({ "vibec.json": {}, ...stages });
  const seconds = [];
  let version = 0;
  const model = () => reply({ "a.txt": `${++version}\n` });
  await runInProcess(project.root, { testCmd: "test", model, passes: () => seconds.push(secondOf(project)) !== 2 });
  assert.equal(seconds.length, 4);
  assertRising(seconds);
});

Deno.test("a later build gives a later second, also on undo and after the file was gone", async () => {
  await using project = await makeProject({ "vibec.json": {} });
  const seconds = [];
  const build = async (say) => {
    project.write({ [FIRST]: writing(say) });
    await runInProcess(project.root);
    seconds.push(secondOf(project));
  };
  for (const say of ["one", "two", "one"]) await build(say);
  project.write({ [FIRST]: prompt({ say: "one", output: "b.txt" }) });
  await runInProcess(project.root);
  assert.equal(project.exists("output/current/a.txt"), false);
  await build("six");
  project.remove("output/current");
  await build("ten");
  assertRising(seconds);
});

Deno.test("a file gets the clock's time if its last version is old, or dated by a wrong clock", async () => {
  for (const hours of [-1, 24]) {
    await using project = await makeProject({ "vibec.json": {}, [FIRST]: writing("one") });
    await runInProcess(project.root);
    const time = new Date(Date.now() + hours * 3_600_000);
    Deno.utimeSync(project.path("output/current/a.txt"), time, time);
    project.remove(".vibec/outputs/output/times");
    project.write({ [FIRST]: writing("two") });
    await runInProcess(project.root);
    assert.ok(secondOf(project) <= Date.now() / 1000);
  }
});

Deno.test("Python's bytecode cache does not let wrong code pass", { ignore: !hasPython() }, async () => {
  const stage = (say) => prompt({ say, output: "calc.py" });
  const calc = (sign) => reply({ "calc.py": `def add(a, b):\n    return a ${sign} b\n` });
  await using project = await makeProject({
    "vibec.json": { testCmd: "python3 check.py", iterations: 1 },
    "check.py": "import sys\nsys.path.insert(0, 'output/current')\nimport calc\nassert calc.add(2, 1) == 3\n",
    [FIRST]: stage("add"),
    [SECOND]: stage("break"),
  }, (_, index) => calc(index === 0 ? "+" : "-"));
  await project.fails(1, /002_second/, [], { env: { PYTHONDONTWRITEBYTECODE: undefined } });
  assert.ok(project.exists("output/current/__pycache__"));
});

Deno.test("the test command sees no file that is ahead of the clock", async () => {
  await using project = await makeProject({
    ...testedBy(`if (Deno.statSync("output/current/a.txt").mtime > new Date()) Deno.exit(1);`),
    [FIRST]: writing("1"),
    [SECOND]: writing("2"),
    [THIRD]: writing("3"),
  });
  assert.equal((await project.ok()).calls, 3);
});
