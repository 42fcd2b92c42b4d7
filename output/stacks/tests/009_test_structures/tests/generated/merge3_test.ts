// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { applyHunks, findHunks, mergeThreeWay } from "../../src/diff/merge3.ts";

/** Merges with the sides in both orders, checks that the results agree, and returns the result. */
function merge(original = "", left = "", right = "") {
  const result = mergeThreeWay(original, [left, right]);
  assert.equal(mergeThreeWay(original, [right, left]), result, "the order of the sides must not matter");
  return result;
}

/** Does what `merge` does, with the option `finely`. */
function mergeFinely(original = "", left = "", right = "") {
  const options = { finely: true };
  const result = mergeThreeWay(original, [left, right], options);
  assert.equal(mergeThreeWay(original, [right, left], options), result, "the order of the sides must not matter");
  return result;
}

function numbered(prefix = "", count = 0) {
  return Array.from({ length: count }, (_, i) => `${prefix} ${i}`).join("\n");
}

Deno.test("a side that changes nothing leaves the result to the other side", () => {
  assert.equal(merge("a\nb\nc", "a\nb\nc", "a\nb\nc"), "a\nb\nc");
  assert.equal(merge("a\nb\nc", "a\nB\nc\nd", "a\nb\nc"), "a\nB\nc\nd");
  assert.equal(merge("", "", "a\nb\n"), "a\nb\n");
  assert.equal(merge("a\nb\n", "", "a\nb\n"), "");
});

Deno.test("changes with one unchanged line between them are both applied", () => {
  assert.equal(merge("a\nb\nc", "A\nb\nc", "a\nb\nC"), "A\nb\nC");
  assert.equal(merge("a\nb", "a\nx\nb", "a\nb\ny"), "a\nx\nb\ny");
  assert.equal(merge("a\nb\nc\nd\ne", "a\nc\nd\ne", "a\nb\nc\ne"), "a\nc\ne");
});

Deno.test("hunks keep their places when earlier ones add or remove lines", () => {
  assert.equal(
    merge("a\nb\nc\nd\ne\nf\ng\nh", "x\ny\na\nb\nc\nd\ne\nF1\nF2\ng\nh", "a\nd\ne\nf\ng\nh\nz"),
    "x\ny\na\nd\ne\nF1\nF2\ng\nh\nz",
  );
});

Deno.test("a hunk that both sides have is applied once", () => {
  assert.equal(merge("a\nb\nc", "a\nB\nc", "a\nB\nc"), "a\nB\nc");
  assert.equal(merge("a\nb\nc", "a\nx\nb\nc", "a\nx\nb\nc"), "a\nx\nb\nc");
  assert.equal(merge("a\nb\nc", "a\nc", "a\nc"), "a\nc");
  assert.equal(merge("a\nb\nc\nd\ne", "A\nb\nC\nd\ne", "a\nb\nC\nd\nE"), "A\nb\nC\nd\nE");
});

Deno.test("different hunks that overlap are a conflict", () => {
  assert.equal(merge("a\nb\nc", "a\nx\nc", "a\ny\nc"), undefined);
  assert.equal(merge("a\nb\nc", "a\nc", "a\nB\nc"), undefined);
  assert.equal(merge("a\nb\nc\nd\ne", "a\ne", "a\nb\nC\nd\ne"), undefined);
  assert.equal(merge("a\nb\nc\nd", "a\nd", "a\nb\nx\nc\nd"), undefined);
});

Deno.test("hunks that touch are a conflict", () => {
  assert.equal(merge("a\nb\nc\nd", "a\nB\nc\nd", "a\nb\nC\nd"), undefined);
  assert.equal(merge("a\nb\nc\nd", "a\nc\nd", "a\nb\nd"), undefined);
  assert.equal(merge("a\nb\nc", "a\nB\nc", "a\nx\nb\nc"), undefined);
  assert.equal(merge("a\nb\nc", "a\nB\nc", "a\nb\nx\nc"), undefined);
});

Deno.test("two different insertions at one place are a conflict", () => {
  assert.equal(merge("a\nb", "x\na\nb", "y\na\nb"), undefined);
  assert.equal(merge("a\nb", "a\nx\nb", "a\ny\nb"), undefined);
  assert.equal(merge("a\nb", "a\nb\nx", "a\nb\ny"), undefined);
  assert.equal(merge("a\nb", "a\nx\nb", "a\nx\ny\nb"), undefined);
});

Deno.test("hunks that are only partly the same are a conflict", () => {
  assert.equal(merge("a\nb\nc\nd", "a\nx\nc\nd", "a\nx\nd"), undefined);
  assert.equal(merge("a\nb\nc\nd", "a\nc\nd", "a\nx\nc\nd"), undefined);
  assert.equal(merge("a\nb\nc\nd", "a\nB\nc\nd", "a\nB\nC\nd"), undefined);
});

Deno.test("a final line feed is an empty last line", () => {
  assert.equal(merge("a\nb\nc\n", "A\nb\nc\n", "a\nb\nC\n"), "A\nb\nC\n");
  assert.equal(merge("a\nb\nc", "A\nb\nc", "a\nb\nc\n"), "A\nb\nc\n");
  assert.equal(merge("a\nb\nc\n", "A\nb\nc\n", "a\nb\nc"), "A\nb\nc");
  assert.equal(merge("a\nb\nc", "a\nb\nC", "a\nb\nc\n"), undefined);
});

Deno.test("a side that differs by more than 5000 edits counts as a conflict", () => {
  const longer = "a\nb\nc\n" + numbered("new", 5100);
  assert.equal(mergeThreeWay("a\nb\nc", ["A\nb\nc", longer]), undefined);
});

Deno.test("a text of 200,000 lines is merged", () => {
  const body = numbered("line", 200_000);
  const result = merge(`first\n${body}\nlast`, `FIRST\n${body}\nlast`, `first\n${body}\nLAST`);
  assert.ok(result === `FIRST\n${body}\nLAST`, "both ends are changed, and the lines between them are kept");
});

Deno.test("a side's hunks are found in order, and applying them gives the side", () => {
  const hunks = [
    { start: 0, end: 0, lines: ["x"] },
    { start: 1, end: 2, lines: ["B1", "B2"] },
    { start: 3, end: 4, lines: [] },
  ];
  assert.deepEqual(findHunks(["a", "b", "c", "d", "e"], ["x", "a", "B1", "B2", "c", "e"]), hunks);
  assert.deepEqual(applyHunks(["a", "b", "c", "d", "e"], hunks), ["x", "a", "B1", "B2", "c", "e"]);
  assert.deepEqual(findHunks(["a", "b"], ["a", "b"]), []);
  assert.deepEqual(applyHunks(["a", "b"], []), ["a", "b"]);
});

Deno.test("a fine merge applies hunks that only touch in order", () => {
  assert.equal(mergeFinely("a\nb\nc\nd", "a\nB\nc\nd", "a\nb\nC\nd"), "a\nB\nC\nd");
  assert.equal(mergeFinely("a\nb\nc\nd", "a\nc\nd", "a\nb\nd"), "a\nd");
  assert.equal(mergeFinely("a\nb\nc", "a\nB\nc", "a\nx\nb\nc"), "a\nx\nB\nc");
  assert.equal(mergeFinely("a\nb\nc", "a\nB\nc", "a\nb\nx\nc"), "a\nB\nx\nc");
});

Deno.test("only a fine merge joins changes to different words of the same lines", () => {
  assert.equal(merge("a\nf(one, two)\nc", "a\nf(ONE, two)\nc", "a\nf(one, TWO)\nc"), undefined);
  assert.equal(mergeFinely("a\nf(one, two)\nc", "a\nf(ONE, two)\nc", "a\nf(one, TWO)\nc"), "a\nf(ONE, TWO)\nc");
  assert.equal(
    mergeFinely("a\none two\nthree\nd", "a\nONE two\nTHREE\nd", "a\none TWO\nthree\nd"),
    "a\nONE TWO\nTHREE\nd",
  );
});

Deno.test("a fine merge refuses different changes to one word, and a run where one of the texts has no line", () => {
  assert.equal(mergeFinely("a\none_2_two\nc", "a\nONE_2_two\nc", "a\none_2_TWO\nc"), undefined);
  assert.equal(mergeFinely("a\nb", "a\nx\nb", "a\ny\nb"), undefined);
  assert.equal(mergeFinely("a\nb\nc", "a\nc", "a\nB\nc"), undefined);
  assert.equal(mergeFinely("a\nb\nc\nd", "a\nd", "a\nb\nx\nc\nd"), undefined);
});
