import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { handBack } from "../../src/diff/hand_back.ts";

Deno.test("an earlier version takes exactly the changes to its own lines, and says if it missed any", async () => {
  const line = fc.record({ early: fc.boolean(), changed: fc.boolean() });
  const property = fc.property(fc.array(line, { maxLength: 30 }), (lines) => {
    const text = (keep, edited) =>
      lines.flatMap((line, i) => keep(line) ? [`${edited && line.changed ? "new" : "old"} ${i}\n`] : []).join("");
    const [early, all] = [({ early }) => early, () => true];
    const { text: result, missed } = handBack(text(early, false), { before: text(all, false), after: text(all, true) });
    assert.equal(result, text(early, true));
    assert.equal(missed !== undefined, lines.some(({ early, changed }) => changed && !early));
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});

Deno.test("new lines go back beside the earlier code, and not from inside a later stage's", () => {
  const earlier = "a() {\n  one;\n}\n";
  const before = `${earlier}\nb() {\n  two;\n}\n`;
  const handed = (from, to) => handBack(earlier, { before, after: before.replace(from, to) });
  assert.deepEqual(handed("\nb()", "\nc() {}\n\nb()").text.trimEnd(), `${earlier}\nc() {}`);
  assert.deepEqual(handed("two;", "two;\n  three;").text, earlier);
  assert.match(handed("two;", "two;\n  three;").missed, /^\+ {2}three;$/m);
});
