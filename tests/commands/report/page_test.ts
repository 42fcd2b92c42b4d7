import assert from "node:assert/strict";
import { NO_BROWSER, withPage } from "../../support/browser.ts";
import { denoCommand } from "../../support/project.ts";
import { builtProject, reportOf } from "./projects.ts";

const IN_BROWSER = { ignore: NO_BROWSER };

/** Every state and every kind of line at once. */
async function mixedProject() {
  const project = await builtProject({
    "001_first": { "a.js": `base\none\n${"long ".repeat(60)}\n${"x".repeat(300)}\n` },
    "002_second": { "a.js": "base\none\ntwo\n" },
    "003_a_stage_with_a_name_that_goes_on_for_longer_than_a_telephone_is_wide": { "a.js": "base\none\ntwo\nthree\n" },
  }, {
    files: { "output/bootstrap/a.js": "base\n", "vibec.json": { testCmd: denoCommand("--version") } },
    say: { "002_second": "Add a second line." },
    usage: { prompt_tokens: 1200, completion_tokens: 34, cost: 0.25 },
  });
  const ledger = project.ledger();
  ledger.stages["core/001_first"].tests.push({ command: "other", passed: false });
  project.write({
    "output/.vibec_hashes.json": ledger,
    "stacks/core/002_second.md": project.read("stacks/core/002_second.md").replace("second line", "better line"),
    "stacks/core/004_new.md": "## Output: b.js\n",
    "output/current/a.js": "base\none\ntwo\nthree\nmine\n",
    "output/stacks/core/001_first/a.js": "edited\n",
  });
  return project;
}

/** Runs in the page: each piece of text whose contrast with what lies behind it is below WCAG's 4.5. */
function faintTexts() {
  const luminance = (colour) => {
    const [r, g, b] = colour.match(/[\d.]+/g).map((n) => n / 255)
      .map((v) => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  };
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : colour;
  };
  return [...document.querySelectorAll("body *")].flatMap((element) =>
    [null, "::before", "::after"].flatMap((part) => {
      const { color, content } = getComputedStyle(element, part);
      if (part ? content === "none" : ![...element.childNodes].some((node) => node.nodeType === 3)) return [];
      const [dark, light] = [color, behind(element)].map(luminance).sort((a, b) => a - b);
      return (light + 0.05) / (dark + 0.05) < 4.5 ? [`${element.outerHTML} ${part}`] : [];
    })
  );
}

Deno.test("the report of a project in every state", IN_BROWSER, async (t) => {
  await using project = await mixedProject();
  const url = await reportOf(project);
  await withPage(async (page) => {
    await page.goto(url);
    const texts = (selector) => page.locator(selector).allTextContents();
    const box = (selector) => page.locator(selector).boundingBox();

    await t.step("shows each stage's state, tests, tokens and cost, and their sums", async () => {
      assert.deepEqual(await texts("tbody .badge"), ["fresh", "stale", "waiting", "stale"]);
      assert.deepEqual(await texts("#row-2 > :not(.node)"), [
        "core/002_secondprompt changed",
        "stale",
        "passed",
        "+1 −2",
        "1,200",
        "34",
        "$0.250",
      ]);
      assert.equal((await texts("#stage-1 dd"))[0], "failed (earlier: passed)");
      assert.deepEqual(await texts("main > header dd"), [
        "1 fresh, 2 stale, 1 waiting",
        "1 failed, 2 passed",
        "1 file, +5 −2",
        "3,600 in, 102 out",
        "$0.750",
      ]);
    });

    await t.step("draws an edge from a stage's dot to that of the stage it reads", async () => {
      const [edge, from, to] = await Promise.all(["#row-2 path", "#row-2 circle", "#row-1 circle"].map(box));
      assert.ok(Math.abs(edge.y - (to.y + to.height)) < 4 && Math.abs(edge.y + edge.height - from.y) < 4);
      assert.equal(await page.locator("#row-4 path").count(), 0);
    });

    await t.step("puts the prompt that was built beside its diff, with what has changed since", async () => {
      assert.match((await texts("#stage-2 .prose"))[0], /Add a second line/);
      assert.deepEqual(await texts("#stage-2 .prompt ins"), ["Add a better line."]);
      assert.deepEqual(await texts("#stage-2 .changes ins"), ["two"]);
      const [prompt, changes] = [await box("#stage-2 .prompt"), await box("#stage-2 .changes")];
      assert.ok(prompt.y === changes.y && prompt.x + prompt.width <= changes.x + 1);
    });

    await t.step("shows hand edits and blame", async () => {
      assert.deepEqual(await texts("#edits ins"), ["mine"]);
      assert.deepEqual(await texts(".run .code"), ["base", "one", "two", "three", "mine"]);
      const names = (await texts(".run > :first-child")).map((name) => name.slice(0, 12));
      assert.deepEqual(names, ["(base layer)", "core/001_fir", "core/002_sec", "core/003_a_s", "(hand edit)"]);
    });

    await t.step("has enough contrast in light and in dark", async () => {
      const backgrounds = new Set();
      for (const colorScheme of ["light", "dark"]) {
        await page.emulateMedia({ colorScheme });
        assert.deepEqual(await page.evaluate(faintTexts), []);
        backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
      }
      assert.equal(backgrounds.size, 2);
    });

    await t.step("can be read by keyboard alone", async () => {
      const focused = () => page.evaluate(() => document.activeElement.textContent);
      const tabTo = async (text) => {
        for (let presses = 0; !(await focused()).startsWith(text) || presses === 0; presses++) {
          assert.ok(presses < 12, `Tab does not reach ${text}`);
          await page.keyboard.press("Tab");
        }
        assert.equal(await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle), "solid");
      };
      await tabTo("core/001_first");
      await page.keyboard.press("Enter");
      await page.waitForURL(/#stage-1$/);
      await page.keyboard.press("Tab");
      assert.equal(await focused(), "Next");
      await page.keyboard.press("Enter");
      await page.waitForURL(/#stage-2$/);
      const [nav, heading] = [await box("nav"), await box("#stage-2 h3")];
      assert.ok(heading.y >= nav.y + nav.height && heading.y < 200);
      await tabTo("a.js");
      await page.keyboard.press("Enter");
      await page.locator("#stage-2 .changes ins").waitFor({ state: "hidden" });
    });

    await t.step("fits a narrow window, with the diff under the prompt", async () => {
      for (const width of [900, 600, 320]) {
        await page.setViewportSize({ width, height: 700 });
        const beyond = () =>
          [...document.querySelectorAll("nav a, table, dd, h3, summary, .code > *, .prose > *")]
            .filter((element) => element.getBoundingClientRect().right > innerWidth).map(({ outerHTML }) => outerHTML);
        assert.deepEqual(await page.evaluate(beyond), []);
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      }
      const [prompt, changes] = [await box("#stage-1 .prompt"), await box("#stage-1 .changes")];
      assert.ok(changes.y >= prompt.y + prompt.height - 1);
    });
  });
});

Deno.test("prompts, code and names stay text, and the page loads nothing", IN_BROWSER, async () => {
  const name = Deno.build.os === "windows" ? "&lt;b'" : `"><img src=x onerror=alert(1)>&lt;b'`;
  const tags = `</div></style><script>document.title = "ran"</script><img src="missing.png"><!-- &amp; $&`;
  await using project = await builtProject({ [`001_${name}`]: { [`${name}.js`]: `${tags}\na\u202eb\x1b\n` } }, {
    say: { [`001_${name}`]: tags },
  });
  const ledger = project.ledger();
  Object.assign(Object.values(ledger.stages)[0], { model: tags, origin: tags, usage: { cost: tags, inputTokens: {} } });
  project.write({ "output/.vibec_hashes.json": ledger });
  const url = await reportOf(project);

  await withPage(async (page) => {
    const [requests, complaints] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    await page.goto(url);
    const texts = (selector) => page.locator(selector).allTextContents();
    assert.deepEqual(await texts("h3"), [`core/001_${name}`]);
    assert.deepEqual(await texts(".path"), [`${name}.js`, `${name}.js`]);
    assert.deepEqual(await texts("ins"), [tags, "a<U+202E>b<U+001B>"]);
    assert.deepEqual(await texts("article dd"), ["not run", tags, tags]);
    assert.equal((await texts(".prose p"))[1], tags);
    assert.equal(await page.locator("script, img, [onerror], [src], [href]:not([href^='#'])").count(), 0);
    assert.deepEqual({ requests, complaints }, { requests: [url], complaints: [] });

    // Should markup ever slip through, the policy still holds.
    const blocked = await page.evaluate(() =>
      new Promise((resolve) => {
        const directives = new Set();
        addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
          if (directives.add(effectiveDirective).size === 3) resolve([...directives].sort());
        });
        setTimeout(() => resolve([...directives]), 20_000);
        const markup = `<img src="missing.png"><style>p{}</style><script>document.title = "ran"</script>`;
        document.body.append(document.createRange().createContextualFragment(markup));
      })
    );
    assert.deepEqual(blocked, ["img-src", "script-src-elem", "style-src-elem"]);
  });
});
