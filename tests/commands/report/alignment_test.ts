import assert from "node:assert/strict";
import { diffArrays } from "npm:diff@9.0.0";
import * as fc from "npm:fast-check@5.0.1";
import { align } from "../../../src/commands/report/alignment.ts";
import { diffRows } from "../../../src/commands/report/hunks.ts";

const LINES = fc.array(fc.constantFrom("a", "b", "c", "d", "}", ""), { maxLength: 40, size: "max" });

/** Asserts that the lines kept are equal and in order, and returns how many they are. */
function kept(before, after) {
  const pairs = align(before, after).flatMap((old, now) => old < 0 ? [] : [[old, now]]);
  for (const [i, [old, now]] of pairs.entries()) {
    assert.equal(before[old], after[now]);
    assert.ok(i === 0 || pairs[i - 1][0] < old);
  }
  return pairs.length;
}

Deno.test("an alignment keeps as many lines as a shortest diff", async () => {
  await fc.assert(fc.property(LINES, LINES, (before, after) => {
    const same = diffArrays(before, after).filter(({ added, removed }) => !added && !removed);
    assert.equal(kept(before, after), same.flatMap(({ value }) => value).length);
  }));
});

Deno.test("the rows of a diff turn the old lines into the new", async () => {
  await fc.assert(fc.property(LINES, LINES, (before, after) => {
    const rows = diffRows(before, after, align(before, after));
    const gone = new Set(rows.filter(({ kind }) => kind === "removed").map(({ number }) => number - 1));
    const lines = before.filter((_, i) => !gone.has(i));
    for (const { kind, number, text } of rows) if (kind === "added") lines.splice(number - 1, 0, text);
    assert.deepEqual(lines, after);
  }));
});

Deno.test("a diff shows three lines around each change, and a gap between", () => {
  const before = [..."abcdefghijklmnopqrst"];
  const after = before.with(4, "E").with(14, "O");
  const shown = diffRows(before, after, align(before, after)).map(({ kind, text }) => kind === "gap" ? "|" : text);
  assert.equal(shown.join(""), "bcdeEfgh|lmnoOpqr");
});

Deno.test("a new function owns its own comment and blank line, not those of its neighbour", () => {
  const [first, second] = ["b", "a"].map((name) => ["/**", ` * ${name}`, " */", `function ${name}() {`, "}", ""]);
  assert.deepEqual(align(second, [...first, ...second]), [-1, -1, -1, -1, -1, -1, 0, 1, 2, 3, 4, 5]);
});

Deno.test("moving a thousand lines leaves the others with their stage", () => {
  const before = Array.from({ length: 2000 }, (_, i) => [`function f${i}() {`, "}"]).flat();
  assert.equal(kept(before, [...before.slice(1000), ...before.slice(0, 1000)]), 3000);
});

Deno.test("many changes to a file whose lines all repeat leave the other lines with their stage", () => {
  const before = Array.from({ length: 6000 }, (_, i) => String(i % 7));
  assert.equal(kept(before, before.map((line, i) => i % 6 === 0 ? "new" : line)), 5000);
});
