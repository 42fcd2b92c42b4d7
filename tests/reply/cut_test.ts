import assert from "node:assert/strict";
import { joinContinuation } from "../../src/reply/continuation.ts";
import { assertRefused } from "./replies.ts";

Deno.test("after a cut within the opening fence's line, a continued block is not joined to that line", () => {
  assert.equal(
    joinContinuation("File: a.js\n```", "File: a.js (continued)\n```js\nstart();\nend();\n```\n"),
    undefined,
  );
});

Deno.test("a sentence in reasoning that had no opening tag names no block", () => {
  assertRefused("I could put this in `a.js` somehow.\n</think>\n```js\nstart();\n```\n", /a\.js/, {
    outputs: ["a.js", "b.js"],
  });
});
