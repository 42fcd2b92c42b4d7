import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { NO_BROWSER, withPage } from "../support/browser.ts";
import { makeProject, REPO } from "../support/project.ts";

const REPLAY = ["--offline", "--cache-dir", "replay"];
const env = { PATH: dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH") };

async function pong() {
  const project = await makeProject();
  for (const part of ["vibec.json", "test.js", "stacks", "replay"]) {
    cpSync(join(REPO, "examples/pong", part), project.path(part), { recursive: true });
  }
  return project;
}

Deno.test("the example builds from its recording, which it leaves as it is", async () => {
  await using project = await pong();
  const recording = project.snapshot("replay");
  const { stdout, calls } = await project.ok(REPLAY, { env });
  assert.equal(stdout.match(/built .*cached reply.*tests passed/g).length, 3);
  assert.equal(calls, 0);
  assert.deepEqual(project.snapshot("replay"), recording);

  const file = "stacks/core/002_add_score.md";
  project.write({ [file]: project.read(file).replace("first to 5", "first to 7") });
  await project.fails(1, /cannot build core\/002_add_score offline/, REPLAY, { env });
});

Deno.test("the example's tests refuse a game whose opponent stands still or whose keys are dead", async () => {
  await using project = await pong();
  await project.ok(REPLAY, { env });
  const game = project.read("output/current/game.js");
  for (
    const [broken, complaint] of [
      [`${game}\nObject.defineProperty(window.game.computer, "y", { get: () => 400, set() {} });`, /easy ball/],
      [game.replaceAll("keydown", "keypress"), /paddle to the edge/],
    ]
  ) {
    project.write({ "output/current/game.js": broken });
    await project.fails(1, complaint, ["adopt"], { env });
  }
});

Deno.test("the game plays in a browser", { ignore: NO_BROWSER }, async () => {
  await using project = await pong();
  await project.ok(REPLAY, { env });
  await withPage(async (page) => {
    const errors = [];
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(pathToFileURL(project.path("output/current/index.html")).href);
    await page.keyboard.down("ArrowUp");
    await page.waitForFunction("game.player.y === 0");
    await page.waitForFunction("game.score.computer > 0");
    const colours = await page.evaluate(`new Set(new Uint32Array(
      document.getElementById("court").getContext("2d").getImageData(0, 0, 800, 500).data.buffer)).size`);
    assert.ok(colours > 3, "the court is blank");
    assert.deepEqual(errors, []);
  });
});
