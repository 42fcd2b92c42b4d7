import assert from "node:assert/strict";
import { prompt, readRequest, reply, scribe } from "../support/model.ts";
import { makeProject, until } from "../support/project.ts";
import { builtProject, testedBy } from "../support/stacks.ts";

/** Stage n writes n.txt. `reads` gives, by number, the stage whose file one reads. */
function stack(count, reads = {}) {
  return Object.fromEntries(
    Array.from({ length: count }, (_, i) => i + 1).map((n) => [
      `stacks/core/${n}_s.md`,
      prompt({ say: `s${n}`, context: reads[n] && `${reads[n]}.txt`, output: `${n}.txt` }),
    ]),
  );
}

const numberOf = (text) => parseInt(readRequest(text).outputs[0]);
const asked = (project) => project.provider.calls.map(({ text }) => numberOf(text));

/** Answers nothing until `count` calls have come. */
function holdUntil(project, count) {
  project.provider.script = async (call) => (await until(() => project.provider.calls.length >= count), scribe(call));
}

Deno.test("independent stages are asked at the same time, four by default and never more than --jobs", async () => {
  for (const [jobs, flags] of [[4, []], [2, ["--jobs=2"]], [1, ["--jobs=1"]]]) {
    await using project = await makeProject(stack(6));
    holdUntil(project, jobs);
    await project.ok(flags);
    assert.equal(project.provider.maxConcurrent, jobs);
  }
});

Deno.test("the longest chain is asked first", async () => {
  await using project = await makeProject(stack(7, { 5: 4, 6: 5, 7: 3 }));
  holdUntil(project, 2);
  await project.ok(["--jobs=2"]);
  assert.deepEqual(asked(project).slice(0, 2).sort(), [3, 4]);
});

Deno.test("tests and commits stay in stage order, so the result equals that of one job", async () => {
  const files = {
    ...stack(4, { 4: 2 }),
    ...testedBy(`const names = [...Deno.readDirSync("output/current")].map(({ name }) => name[0]).sort();
      Deno.writeTextFileSync("seen.log", names.join("") + " ", { append: true });`),
  };
  await using serial = await makeProject(files);
  await serial.ok(["--jobs=1"]);
  await using project = await makeProject(files);
  const run = project.start(["--json"]);
  project.provider.script = async (call) => {
    if (numberOf(call.text) === 1) await until(() => run.stdout.split('"call-done"').length === 3);
    return scribe(call);
  };
  const { stdout, code } = await run.done;
  const done = stdout.trim().split("\n").map((line) => JSON.parse(line)).filter(({ type }) => type === "stage-done");
  assert.deepEqual([code, done.map(({ stage }) => stage[5]).join("")], [0, "1234"]);
  assert.equal(project.read("seen.log"), "1 12 123 1234 ");
  assert.deepEqual(project.files("output"), serial.files("output"));
});

Deno.test("when a stage fails, those before it are committed and replies already paid for are kept", async () => {
  await using project = await makeProject(stack(5, { 5: 2 }));
  project.provider.script = async (call) => {
    await until(() => project.provider.calls.length === 4);
    // The stream stays open, so that vibec's hanging up shows that it has seen the failure.
    if (numberOf(call.text) === 2) return { raw: [{ error: { code: 500, message: "down" } }], hang: "midway" };
    await until(() => project.provider.calls.some(({ aborted }) => aborted));
    return scribe(call);
  };
  await project.fails(1, /500/);
  assert.deepEqual(project.files(), { "1.txt": "s1\n" });
  project.provider.script = scribe;
  assert.deepEqual((await project.ok()).requests.map(numberOf), [2, 5]);
});

Deno.test("names in an output folder are judged against the final files of earlier and later stages", async () => {
  await using project = await builtProject({ "stacks/core/1_s.md": prompt({ output: "src/old" }) });
  project.write({
    "stacks/core/1_s.md": prompt({ output: "src/new" }),
    "stacks/core/2_s.md": "Folder.\n## Output: src/",
    "stacks/core/3_s.md": prompt({ output: "src/late/x" }),
  });
  const run = project.start(["--json", "--revise=stages"]);
  project.provider.script = async (call) => {
    if (!call.text.includes("Folder.")) {
      await until(() => run.stdout.includes('"call-done"'));
      return scribe(call);
    }
    return reply({ "src/old/x": "x\n", ...call.text.includes("# Repair") ? {} : { "src/late": "x\n" } });
  };
  const { code, stdout } = await run.done;
  assert.equal(code, 0);
  assert.match(stdout, /"attempt":1,"problem":"src\/late\/x and src\/late cannot both exist/);
  assert.deepEqual(Object.keys(project.files()), ["src/late/x", "src/new", "src/old/x"]);
});

Deno.test("a stage with dynamic plugins waits for all those before it", async () => {
  await using project = await makeProject({
    ...stack(2),
    "stacks/late/3_s.md": prompt({ output: "3.txt" }),
    "stacks/late/plugins/list.js": `export default ({ workingDir }) =>
      "say: " + [...Deno.readDirSync(workingDir)].map(({ name }) => name).sort();`,
  });
  await project.ok(["--stacks=core,late"]);
  assert.match(project.provider.calls[2].text, /say: 1\.txt,2\.txt/);
});
