import assert from "node:assert/strict";
import { createExcerpt } from "../../src/process/excerpt.ts";

function excerptOf(text: string, chunkSize: number): string {
  const bytes = new TextEncoder().encode(text);
  const excerpt = createExcerpt(10, 10);
  for (let at = 0; at < bytes.length; at += chunkSize) excerpt.add(bytes.subarray(at, at + chunkSize));
  return excerpt.text();
}

Deno.test("output that fits is kept whole, however its characters are split", () => {
  for (let size = 1; size <= 20; size++) assert.equal(excerptOf("é".repeat(10), size), "é".repeat(10));
});

Deno.test("longer output is cut at line ends, in the same way however it arrives", () => {
  const text = "one\ntwo\nthree\nfour\nfive\nsix\nseven\n";
  for (let size = 1; size <= text.length; size++) {
    assert.equal(excerptOf(text, size), "one\ntwo\n[20 bytes left out]\nseven\n");
  }
});
