import assert from "node:assert/strict";
import { reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { first, NO_KEY, NOT_BAD, second, statusOf, THREE } from "../support/stacks.ts";

const PLUGIN = "stacks/core/plugins/extra.js";
const READS_NOTES = { [PLUGIN]: `export default () => Deno.readTextFile("notes.md");`, "notes.md": "say: notes" };

Deno.test("a plugin's text is an input and its code is not, and status names the plugin", async () => {
  await using project = await makeProject({ ...first("one"), ...READS_NOTES });
  await project.ok();
  project.write({ [PLUGIN]: `// Reworded.\n${READS_NOTES[PLUGIN]}` });
  await project.ok([], NO_KEY);
  project.write({ "notes.md": "say: other" });
  assert.deepEqual((await statusOf(project)).stages[0].reasons, ["plugin extra.js changed"]);
  assert.match((await project.ok()).requests[0], /^-say: notes\n\+say: other$/m);
});

Deno.test("workingDir is the tree before the stage on every run, so listing it leaves a build fresh", async () => {
  await using project = await makeProject({
    ...THREE,
    [PLUGIN]: `export default ({ workingDir }) => "listing: " + [...Deno.readDirSync(workingDir)]
      .map(({ name }) => name + "=" + Deno.readTextFileSync(workingDir + "/" + name).length).sort() + ".";`,
  });
  const { requests } = await project.ok();
  assert.deepEqual(requests.map((text) => /listing: (.*)\./.exec(text)[1]), ["", "a.txt=4,b.txt=4", "a.txt=8,b.txt=4"]);
  assert.match((await project.ok([], NO_KEY)).stdout, /3 fresh/);
  project.write(second("dos"));
  assert.deepEqual((await statusOf(project)).stages.map(({ state }) => state), ["fresh", "stale", "waiting"]);
  assert.equal((await project.ok()).calls, 1);
});

Deno.test("a plugin that fails does not make a fresh stage stale, nor does adopting meanwhile", async () => {
  await using project = await makeProject({ ...first("one"), ...READS_NOTES });
  await project.ok();
  project.remove("notes.md");
  assert.match((await project.ok([], NO_KEY)).stderr, /plugin extra\.js is skipped/);
  project.write({ "output/current/a.txt": "by hand\n" });
  await project.ok(["adopt"]);
  project.write(READS_NOTES);
  await project.ok(["check"]);
});

Deno.test("a later attempt gives plugins the test result, and what they say then is no input", async () => {
  await using project = await makeProject({
    ...first("one"),
    ...NOT_BAD,
    [PLUGIN]: `export default ({ testResult }) => "result: " + JSON.stringify(testResult);`,
  }, ["bad\n", "good\n"].map((text) => reply({ "a.txt": text, "b.txt": text })));
  const results = (await project.ok()).requests.map((text) => JSON.parse(/^result: (.*)/m.exec(text)[1]));
  assert.deepEqual(results, [null, { errorCode: 3, stdout: "found bad\n", stderr: "" }]);
  await project.ok([], NO_KEY);
});

Deno.test("a plugin's config is vibec.json with pluginParams, and without the key", async () => {
  await using project = await makeProject({
    ...first("one"),
    "vibec.json": { apiKey: "sk-test-0123456789", iterations: 3 },
    [PLUGIN]: `export default ({ config }) => "config: " + JSON.stringify(config);`,
  });
  const [request] = (await project.ok()).requests;
  assert.deepEqual(JSON.parse(/^config: (.*)/m.exec(request)[1]), { iterations: 3, pluginParams: {} });
});
