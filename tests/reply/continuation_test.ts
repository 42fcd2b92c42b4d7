import assert from "node:assert/strict";
import { joinContinuation } from "../../src/reply/continuation.ts";
import { assertGives, assertRefused, render } from "./replies.ts";

const HEAD = "const width = 640;\nconst height = 480;\n";
const TAIL = "const area = width * height;\nshow(area);\n";
const OPEN = "File: a.js\n```js\n";
const CUT = OPEN + HEAD + "const area = wi";

Deno.test("every way of going on from the middle of a line gives the same file", () => {
  for (
    const next of [
      TAIL.slice(15),
      TAIL,
      "height = 480;\n" + TAIL,
      "```js\n" + TAIL,
      "```\n" + TAIL,
      "```javascript\n" + TAIL.slice(15),
      "File: a.js (continued)\n```js\n" + TAIL,
      OPEN + HEAD + TAIL,
      "Sorry, I was cut off. Here is the file again.\n\n" + OPEN + HEAD + TAIL,
      "Continuing where I left off:\n\n" + TAIL.slice(15),
      "Ich mache hier weiter:\n" + TAIL,
      "<think>\nI stopped in area.\n</think>\n\n" + TAIL,
    ]
  ) assertGives(joinContinuation(CUT, next + "```\n"), { "a.js": HEAD + TAIL });
});

Deno.test("a cut within an indent does not double it", () => {
  const text = "if ready:\n    start()\n    wait()\n";
  for (const next of ["  wait()\n", "    wait()\n"]) {
    assertGives(joinContinuation("File: a.py\n```\nif ready:\n    start()\n  ", next + "```"), { "a.py": text });
  }
});

Deno.test("a file that starts again in other words replaces what was cut", () => {
  const again = "const width = 640;\nconst depth = 2;\nshow(width);\n";
  assertGives(joinContinuation(CUT, render("a.js", again, "js")), { "a.js": again });
});

Deno.test("a later part that resembles the start does not replace it", () => {
  const steps = "open();\nread();\nparse();\ncheck();\nsave();\nclose();\n";
  const [first, second] = [`// First\nbegin(1);\nwait(1);\n${steps}`, `// Second\n${steps}`];
  assertGives(joinContinuation(OPEN + first, "```js\n" + second + "```"), { "a.js": first + second });
});

Deno.test("a reply that starts again from its first file gives each file once", () => {
  const first = render("b.js", "go();\n", "js");
  const again = "Once more, from the top.\n\n" + first + OPEN + HEAD + TAIL + "```";
  assertGives(joinContinuation(first + CUT, again), { "b.js": "go();\n", "a.js": HEAD + TAIL });
});

Deno.test("a cut file that the model abandons is missing, not saved in part", () => {
  assertRefused(joinContinuation(CUT, render("b.js", TAIL, "js")), /no block for a.js/, { outputs: ["a.js", "b.js"] });
});

Deno.test("a shorter fence that reopens a block is the one that closes it", () => {
  const joined = joinContinuation("File: a.js\n````js\n" + HEAD, "```js\n" + TAIL + "```");
  assertGives(joined, { "a.js": HEAD + TAIL });
});

Deno.test("text that only looks like a repetition, a reopening or talk is kept", () => {
  for (
    const [soFar, next] of [
      [OPEN + "hel", "lo();\n```"],
      [OPEN + "/", "/ note\n```"],
      [OPEN + "  ", "  deep();\n```"],
      [OPEN + "  const f = () =>\n  ", "  deep();\n```"],
      [OPEN + "}\n", "}\n```"],
      [OPEN + "[" + "0, ".repeat(9), "0, ".repeat(7) + "]\n```"],
      [OPEN + HEAD, "```\n\nRun:\n```\nnode a.js\n```"],
      [OPEN + HEAD, "```\n" + render("b.js", TAIL)],
      ["File: a.md\n````md\n# A\n", "Install it:\n```sh\nmake\n```\n````"],
      ["File: a.md\n```md\n# A\n", "```sh\nmake\n```\n```"],
      ["File: a.md\n```md\n# A\n", "Continuing education is useful.\n\nSo is rest.\n```"],
    ]
  ) assert.equal(joinContinuation(soFar, next), soFar + next);
});

Deno.test("a cut in a label, a fence or the reasoning is repaired", () => {
  const file = render("a.js", HEAD, "js");
  for (const soFar of ["Fi", "File: a.", "File: a.js\n``", "File: a.js\n```j", "Here it", "<think>\nFirst I"]) {
    assertGives(joinContinuation(soFar, file), { "a.js": HEAD });
  }
  assertGives(joinContinuation(file.trimEnd(), render("b.js", TAIL)), { "a.js": HEAD, "b.js": TAIL });
});

Deno.test("a continuation that gives up or may not fit is refused", () => {
  for (
    const next of [
      "\n```\n",
      "```js\n```\n",
      "// ... rest of the file ...\n```\n",
      "\n// ja niin edelleen\n```\n",
      "File: a.js (continued)\n```js\nshow(height);\n```\n",
      "```js\nfinish();\n```\n",
      "show(height);\n```\n",
      "...dth);\n```\n",
      "Voici la suite :\n\ndth);\n```\n",
      "続きです：\ndth);\n```\n",
    ]
  ) assertRefused(joinContinuation(OPEN + HEAD + "show(wi", next), /a.js is never closed/, { outputs: ["a.js"] });
  for (const next of ["Hier ist der Rest:\n\n" + TAIL + "```", "// ... the rest ...\n```"]) {
    assertRefused(joinContinuation(OPEN + HEAD, next), /never closed/, { outputs: ["a.js"] });
  }
  assertRefused(joinContinuation(OPEN + "if (wide) {\n", "```"), /never closed/, { outputs: ["a.js"] });
});

Deno.test("a comment that says the file is continued is not part of it", () => {
  for (const next of ["```js\n// ...continued\n", "/* (continued from above) */\n"]) {
    assertGives(joinContinuation(CUT, next + TAIL + "```"), { "a.js": HEAD + TAIL });
  }
});

Deno.test("a cut after the last line, before a spread or before a key is resumed", () => {
  for (
    const [soFar, next] of [
      [OPEN + HEAD.trimEnd(), "\n```"],
      [OPEN + "show(", "...sizes);\n```"],
      [OPEN + 'say("Loading', '...");\n```'],
      [OPEN + HEAD, "// Both are in pixels.\n```"],
      ["File: a.yml\n```yaml\nName: a\n", "Resources:\n  b: 1\n```"],
    ]
  ) assert.equal(joinContinuation(soFar, next), soFar + next);
});
