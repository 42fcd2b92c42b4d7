import { assertGives, assertRefused } from "./replies.ts";

Deno.test("an empty block is an empty file only under the file's name", () => {
  assertRefused("start();\n```js\n```\n", /the block for a\.js looks like an excerpt/, { outputs: ["a.js"] });
  assertGives("File: a.js\n```js\n```\n", { "a.js": "" });
});
