// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { stageLine, summaryLine } from "../../src/cli/result_lines.ts";

const plain = (_style, text) => text;
const tagged = (style, text) => `<${style}>${text}</>`;

function stage(outcome, more = {}) {
  return { stage: "core/a", outcome, reasons: [], tested: false, attempts: 0, calls: 0, usage: {}, ms: 0, ...more };
}

function line(outcome, more = {}, paint = plain) {
  return stageLine(stage(outcome, more), { width: 6, paint });
}

function summary(outcomes, more = {}) {
  const stages = outcomes.map((outcome) => stage(outcome));
  return summaryLine({ stages, calls: 0, usage: {}, current: "output/current", ...more });
}

Deno.test("a stage without details is padded to the width and ends after its outcome", () => {
  assert.equal(stageLine(stage("fresh"), { width: 10, paint: plain }), "  core/a       fresh");
});

Deno.test("a built stage has all its details in order", () => {
  assert.equal(
    line("built", {
      reasons: ["prompt changed"],
      changes: { files: 2, added: 14, removed: 3 },
      tested: true,
      attempts: 3,
      calls: 3,
      usage: { inputTokens: 900, outputTokens: 80, cost: 0.011 },
      ms: 6100,
    }),
    "  core/a   built     prompt changed · 2 files, +14 −3 · 3 attempts · tests passed · 6.1 s · 900 tokens in, 80 out · $0.011",
  );
});

Deno.test("only the outcome's word is painted, in the outcome's colour", () => {
  const colours = {
    built: "green",
    rebased: "green",
    restored: "green",
    adopted: "cyan",
    stale: "yellow",
    waiting: "yellow",
    fresh: "dim",
    skipped: "dim",
  };
  for (const [outcome, colour] of Object.entries(colours)) {
    const spaces = " ".repeat(10 - outcome.length);
    const cached = outcome === "built" ? " · cached reply" : "";
    assert.equal(
      line(outcome, { reasons: ["why"], attempts: 1 }, tagged),
      `  core/a   <${colour}>${outcome}</>${spaces}why${cached}`,
    );
  }
});

Deno.test("reasons after the first three are only counted", () => {
  assert.equal(line("stale", { reasons: ["a", "b", "c"] }), "  core/a   stale     a, b, c");
  assert.equal(line("stale", { reasons: ["a", "b", "c", "d", "e"] }), "  core/a   stale     a, b, c, and 2 more");
});

Deno.test("a stage built with no call says cached reply, and has no time", () => {
  assert.equal(
    line("built", { attempts: 1, tested: true, ms: 2500 }),
    "  core/a   built     cached reply · tests passed",
  );
});

Deno.test("a stage built with no attempt of its own does not say cached reply", () => {
  assert.equal(line("built", { attempts: 0, tested: true }), "  core/a   built     tests passed");
});

Deno.test("changes name one file in the singular, and none as same files", () => {
  assert.equal(line("rebased", { changes: { files: 1, added: 1, removed: 1 } }), "  core/a   rebased   1 file, +1 −1");
  assert.equal(line("rebased", { changes: { files: 0, added: 0, removed: 0 } }), "  core/a   rebased   same files");
});

Deno.test("after a call, the spending has only what is known, with ? for a missing token figure", () => {
  const called = (usage) => line("built", { attempts: 1, calls: 1, ms: 2000, usage });
  assert.equal(called({ inputTokens: 900 }), "  core/a   built     2.0 s · 900 tokens in, ? out");
  assert.equal(called({ outputTokens: 80 }), "  core/a   built     2.0 s · ? tokens in, 80 out");
  assert.equal(called({ cost: 0.011 }), "  core/a   built     2.0 s · $0.011");
  assert.equal(called({}), "  core/a   built     2.0 s");
});

Deno.test("with no call, input tokens are an estimate and nothing else is said", () => {
  const usage = { inputTokens: 900, outputTokens: 80, cost: 0.011 };
  assert.equal(line("stale", { usage }), "  core/a   stale     about 900 tokens to send");
  assert.equal(summary(["stale"], { usage }), "1 stage: 1 stale · 0 calls · about 900 tokens to send · output/current");
});

Deno.test("the summary has the stages, the calls, the spending and the folder", () => {
  assert.equal(
    summary(["fresh", "built", "rebased"], { calls: 1, usage: { inputTokens: 900, outputTokens: 80, cost: 0.011 } }),
    "3 stages: 1 built, 1 rebased, 1 fresh · 1 call · 900 tokens in, 80 out · $0.011 · output/current",
  );
});

Deno.test("the summary counts outcomes in the order of the colours", () => {
  assert.equal(
    summary(["skipped", "fresh", "waiting", "stale", "adopted", "restored", "rebased", "built", "fresh"], { calls: 2 }),
    "9 stages: 1 built, 1 rebased, 1 restored, 1 adopted, 1 stale, 1 waiting, 2 fresh, 1 skipped · 2 calls · output/current",
  );
});

Deno.test("a summary of no stages has no colon", () => {
  assert.equal(summary([]), "0 stages · 0 calls · output/current");
});

Deno.test("escape sequences and control characters are removed from names, reasons and the folder", () => {
  assert.equal(
    line("stale", { stage: "core/\x1b[31ma", reasons: ["prompt\x07 \x1b[1mchanged"] }),
    "  core/a   stale     prompt changed",
  );
  assert.equal(summary(["fresh"], { current: "output/\x1b[2Jcurrent" }), "1 stage: 1 fresh · 0 calls · output/current");
});
