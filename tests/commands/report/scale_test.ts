import assert from "node:assert/strict";
import { NO_BROWSER, withPage } from "../../support/browser.ts";
import { reportOf, storedProject } from "./projects.ts";

const LONG = 2000;

function sizeOf(project) {
  return Deno.statSync(project.path("report.html")).size;
}

function longFile(lineOf) {
  return Array.from({ length: LONG }, (_, line) => `${lineOf(line)}\n`).join("");
}

Deno.test("200 stages on one long file make a small page that has them all", { ignore: NO_BROWSER }, async () => {
  await using project = await storedProject(200, (stage) => ({
    context: stage > 1 && "game.js",
    path: "game.js",
    text: longFile((line) => `const value${line} = ${line % 10 === 5 && line < stage * 10 ? "changed" : "first"}();`),
  }));
  const url = await reportOf(project);
  assert.ok(sizeOf(project) < 1e6, `${sizeOf(project)} bytes`);
  await withPage(async (page) => {
    await page.goto(url);
    assert.equal(await page.locator(".note").count(), 0);
    assert.equal(await page.locator("tbody path").count(), 199);
    await page.locator("#row-200 a").click();
    assert.deepEqual(await page.locator(":target ins").allInnerTexts(), ["const value1995 = changed();"]);
    const { y } = await page.locator("#stage-200 h3").boundingBox();
    assert.ok(y > 0 && y < page.viewportSize().height);

    await page.locator(".run", { hasText: "value1495 " }).locator("a").click();
    assert.equal(await page.locator(":target h3").textContent(), "core/150_step");
    assert.equal(await page.locator(".run a:not([tabindex])").count(), 200);
  });
});

Deno.test("when every stage rewrites a long file, the longest diffs are cut and the page says so", async () => {
  await using project = await storedProject(
    200,
    (stage) =>
      stage === 100
        ? { path: "small.js", text: "first\nlast of the small file\n" }
        : { path: "game.js", text: longFile((line) => `const value${line} = stage${stage}();`) },
  );
  await reportOf(project);
  const page = project.read("report.html");
  assert.ok(sizeOf(project) < 6e6, `${sizeOf(project)} bytes`);
  assert.equal(page.match(/Cut to keep the page small/g).length, 199);
  assert.match(page, /<span class="k">const<\/span> value0 = <span class="t">stage2</);
  // By now the colours have used up their allowance.
  assert.match(page, /const value0 = stage150\(\);<\/ins>/);
  assert.match(page, /last <span class="k">of<\/span> the small file<\/ins>/);
  assert.match(page, /\+2,000<\/span> <span class="bad">−2,000/);
});

Deno.test("200 stages that each read all before them have one edge each", async () => {
  await using project = await storedProject(200, (stage) => ({ context: "src", path: `src/${stage}.js`, text: "x\n" }));
  await reportOf(project);
  assert.equal(project.read("report.html").match(/<path /g).length, 199);
  assert.ok(sizeOf(project) < 1e6, `${sizeOf(project)} bytes`);
});
