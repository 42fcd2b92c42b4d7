import assert from "node:assert/strict";
import { loadPicomatch } from "../../src/base/picomatch.ts";
import { mergeThreeWay } from "../../src/diff/merge3.ts";
import { runDynamicPlugins } from "../../src/engine/plan/dynamic_plugins.ts";
import { findSources } from "../../src/engine/plan/graph.ts";
import { runAttempts } from "../../src/engine/run/attempts.ts";
import { Layers } from "../../src/store/layers.ts";

await loadPicomatch();

Deno.test("a refusal keeps the last tested files, and a repeated answer ends the loop untested", async () => {
  const bad = { ok: true, fingerprint: "1", files: { a: "x" } };
  const proposals = [bad, { ok: false, fingerprint: "2", problem: "no a" }, bad];
  const testResult = { errorCode: 3, stdout: "", stderr: "" };
  const told = [];
  let tests = 0;
  const outcome = await runAttempts({
    iterations: 9,
    propose: (failure) => Promise.resolve(proposals[told.push(failure) - 1]),
    test: () => Promise.resolve((tests++, testResult)),
    onFailure() {},
  });
  const failure = { problem: "the tests failed with exit code 3", files: { a: "x" }, testResult };
  assert.deepEqual(told, [undefined, failure, { ...failure, problem: "no a" }]);
  assert.deepEqual([outcome, tests], [{ ok: false, attempts: 3, failure, repeated: true }, 1]);
});

Deno.test("a plugin that fails is named and skipped, and the next one runs", async () => {
  const warnings = [];
  const result = await runDynamicPlugins(["p/a.js", "p/b.js"], {
    call: { signal: new AbortController().signal },
    runPlugin: ({ plugin }) =>
      Promise.resolve(plugin === "p/a.js" ? { ok: false, problem: "exited" } : { ok: true, text: "x\r\ny\n" }),
    notify: (...warning) => warnings.push(warning),
  });
  assert.deepEqual(result, { texts: [{ name: "b.js", text: "x\ny" }], failed: ["a.js"] });
  assert.deepEqual(warnings, [["warning", "plugin a.js is skipped: it exited"]]);
});

Deno.test("a stage reads from a file's last sure writer and from unsure ones since", () => {
  const node = (reads, writes, mayWrite = []) => ({ reads, writes, mayWrite });
  const sources = findSources([
    node([], ["src/a"]),
    node(["src/a"], ["src/a"], ["src/a"]),
    node([], ["b"], ["src/"]),
    node(["src/a", "*", "src/*.js", "b", "nowhere"], []),
  ]);
  assert.deepEqual(Object.fromEntries(sources[1]), { "src/a": [0] });
  assert.deepEqual(Object.fromEntries(sources[3]), {
    "src/a": [1, 2],
    "*": [1, 2],
    "src/*.js": [2],
    b: [2],
    nowhere: [],
  });
});

Deno.test("the tree before a stage has the last earlier writer of each file", () => {
  const files = (object) => new Map(Object.entries(object));
  const layers = new Layers(files({ a: "base" }));
  layers.set(2, files({ a: "two" }));
  layers.set(0, files({ a: "zero", "d/b": "gone" }));
  layers.set(0, files({ a: "nought" }));
  assert.deepEqual([0, 1, 2, 3].map((index) => layers.get("a", index)), ["base", "nought", "nought", "two"]);
  assert.deepEqual(layers.tree(), files({ a: "two" }));
});

Deno.test("changes with a line between them merge to both, and neighbouring ones conflict", () => {
  const lines = ["a", "b", "c", "d", "e", "f"];
  const edits = [(line) => [line.toUpperCase()], () => [], (line) => [`${line}1`, `${line}2`]];
  const apply = (changes) => lines.flatMap((line, i) => changes[i]?.(line) ?? [line]).join("\n");
  for (const [i] of lines.entries()) {
    for (const [j] of lines.entries()) {
      for (const [first, second] of edits.flatMap((first) => edits.map((second) => [first, second]))) {
        const merged = mergeThreeWay(apply({}), [apply({ [i]: first }), apply({ [j]: second })]);
        const clean = Math.abs(i - j) > 1 || (i === j && first === second);
        assert.equal(merged, clean ? apply({ [i]: first, [j]: second }) : undefined);
      }
    }
  }
});
