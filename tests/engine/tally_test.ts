import assert from "node:assert/strict";
import { readTreeRequest } from "../support/model.ts";
import { NO_KEY } from "../support/stacks.ts";
import { makeTally, recorded } from "../support/tally.ts";

Deno.test("an edit to a ten-stage project is one call that shows each file once, and its undo is none", async () => {
  await using project = await makeTally();
  await project.ok([], NO_KEY);
  const before = [project.files(), project.files("output/stacks")];
  const prompts = project.files("stacks");
  project.edit("rounding");
  const { forecast } = JSON.parse((await project.ok(["status", "--json"])).stdout);
  const { requests, stdout } = await project.ok();
  assert.deepEqual([requests.length, forecast.calls, forecast.waiting], [1, 1, 0]);
  assert.ok(requests[0].length < 55_000 && Math.abs(forecast.bytes - requests[0].length) < 200);
  assert.deepEqual(readTreeRequest(requests[0]).files, before[0]);
  assert.equal(requests[0].split("\nFile: src/server.js\n").length, 2);
  assert.match(stdout, /changed in the finished tree:\n {2}src\/money\.js +\+3 −3\n[^]*test\/settle\.test\.js/);
  await project.ok(["check"]);

  project.write({ "stacks/core/001_money.md": prompts["core/001_money.md"] });
  await project.ok([], NO_KEY);
  assert.deepEqual([project.files(), project.files("output/stacks")], before);
});

Deno.test("a change is blamed on the stage that was edited, and --end gives a tested tree that has it", async () => {
  await using project = await makeTally();
  project.edit("default-currency");
  await project.ok();
  assert.match((await project.ok(["blame", "src/money.js"])).stdout, /001_money +\d+ +const DEFAULT_CURRENCY = "EUR"/);
  project.remove(".vibec");
  project.remove("output/current");
  assert.match((await project.ok(["--end=2"], NO_KEY)).stdout, /the tests passed/);
  assert.match(project.files()["src/money.js"], /DEFAULT_CURRENCY = "EUR"/);
});

Deno.test("a test of a stage that does not read the changed file is reached by the repair, and named if it fails", async () => {
  await using project = await makeTally();
  await project.ok([], NO_KEY);
  const before = project.files("output");
  project.edit("rounding");
  const parts = recorded("rounding").split(/^(?=File: )/m);
  const [settle, rest] = [true, false].map((wanted) =>
    parts.filter((part) => part.startsWith("File: test/settle") === wanted).join("")
  );
  project.provider.script = [rest];
  await project.fails(1, /Failed: ".+"\.\n +test\/settle\.test\.js fails, which core\/007_settle wrote/, [
    "--iterations=1",
  ]);
  assert.deepEqual(project.files("output"), before);

  project.provider.script = ({ text }) => text.includes("# Repair") ? settle : rest;
  const { requests } = await project.ok();
  assert.equal(requests.length, 2);
  assert.doesNotMatch(requests[1].split("# Repair")[1], /^\s*(ok \d|✔)/m);
});

Deno.test("a deleted middle prompt is one call, which is shown that prompt", async () => {
  await using project = await makeTally();
  project.remove("stacks/core/004_validation.md");
  project.provider.script = [recorded("delete")];
  const { requests } = await project.ok();
  assert.equal(requests.length, 1);
  assert.match(requests[0], /Step core\/004_validation was deleted[^]*ValidationError/);
  assert.doesNotMatch(project.files()["src/store.js"], /ValidationError/);
  await project.ok(["check"]);
});
