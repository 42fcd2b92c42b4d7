import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { mergeThreeWay } from "../../src/diff/merge3.ts";

const RUNS = { seed: 1, numRuns: 500 };

/** Few distinct lines, so that diffs are as ambiguous as those of real code. */
const text = fc.array(fc.constantFrom("", "}", "a", "b", "c"), { maxLength: 12 }).map((lines) => lines.join("\n"));

Deno.test("a change merges with no change, and with itself, to that change", async () => {
  await fc.assert(
    fc.property(text, text, (original, changed) => {
      assert.equal(mergeThreeWay(original, [original, changed]), changed);
      assert.equal(mergeThreeWay(original, [changed, changed]), changed);
    }),
    RUNS,
  );
});

Deno.test("the order of the sides never matters", async () => {
  await fc.assert(
    fc.property(text, text, text, (original, a, b) => {
      assert.equal(mergeThreeWay(original, [a, b]), mergeThreeWay(original, [b, a]));
    }),
    RUNS,
  );
});

Deno.test("any changes above and below a block that both sides keep are both in the merge", async () => {
  const block = Array.from({ length: 30 }, (_, n) => `kept ${n}`).join("\n");
  const file = (top, bottom) => `${top}\n${block}\n${bottom}`;
  await fc.assert(
    fc.property(text, text, text, text, (top, bottom, newTop, newBottom) => {
      const merged = mergeThreeWay(file(top, bottom), [file(newTop, bottom), file(top, newBottom)]);
      assert.equal(merged, file(newTop, newBottom));
    }),
    RUNS,
  );
});
