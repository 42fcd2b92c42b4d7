// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { findDirectives } from "../../src/stack/directives.ts";

function paths(text = "") {
  return findDirectives(text.split("\n")).map((directive) => directive.path);
}

Deno.test("Each path gives one result, as typed and in order, with its kind and line", () => {
  const lines = ["# Title", "## Context: ./docs/a.md, src\\b.ts", "Some text.", "## Output: src/c.ts"];
  assert.deepEqual(findDirectives(lines), [
    { kind: "context", path: "./docs/a.md", line: 1 },
    { kind: "context", path: "src\\b.ts", line: 1 },
    { kind: "output", path: "src/c.ts", line: 3 },
  ]);
  assert.deepEqual(findDirectives([]), []);
});

Deno.test("A directive is found however its heading is typed", () => {
  for (
    const line of [
      "# Output: a.ts",
      "   ###### OUTPUTS: a.ts",
      "##output:a.ts",
      "##\tOutput :  a.ts  ",
      "##\u00a0Output\u00a0:\u00a0a.ts",
      "## Output：a.ts",
      "## **Output:** a.ts",
      "## **Output**: a.ts",
      "## __Outputs:__ a.ts",
      "## Output: a.ts ##",
    ]
  ) {
    assert.deepEqual(findDirectives([line]), [{ kind: "output", path: "a.ts", line: 0 }], line);
  }
  assert.deepEqual(findDirectives(["### contexts: a.md"]), [{ kind: "context", path: "a.md", line: 0 }]);
});

Deno.test("A Delete heading names paths as the other directives do", () => {
  for (const line of ["## Delete: a.ts", "# DELETES: a.ts", "## **Delete:** a.ts", "##delete：`a.ts`"]) {
    assert.deepEqual(findDirectives([line]), [{ kind: "delete", path: "a.ts", line: 0 }], line);
  }
  assert.deepEqual(findDirectives(["## Delete:", "- old/", "- a.ts: unused", "## Output: b.ts"]), [
    { kind: "delete", path: "old/", line: 1 },
    { kind: "delete", path: "a.ts", line: 2 },
    { kind: "output", path: "b.ts", line: 3 },
  ]);
  assert.deepEqual(paths("## Delete\n- a.ts"), []);
  assert.deepEqual(paths("## Delete button: red"), []);
});

Deno.test("Ordinary headings and text name nothing", () => {
  for (
    const text of [
      "## Output",
      "## Output\n- a.ts",
      "## Output format: JSON",
      "## Expected output: a.ts",
      "Output: a.ts",
      "    ## Output: a.ts",
      "####### Output: a.ts",
      "Write ## Output: a.ts",
    ]
  ) {
    assert.deepEqual(paths(text), [], text);
  }
});

Deno.test("Stars, underscores and hash signs that belong to a path are kept", () => {
  assert.deepEqual(paths("## Context: **/*.js"), ["**/*.js"]);
  assert.deepEqual(paths("## Output: __init__.py"), ["__init__.py"]);
  assert.deepEqual(paths("## Context: **/lib/**"), ["**/lib/**"]);
  assert.deepEqual(paths("## **Context:** **/*.js"), ["**/*.js"]);
  assert.deepEqual(paths("## Context: docs/C#"), ["docs/C#"]);
});

Deno.test("A list loses comments and remarks, and is split at commas outside backticks, double quotes and braces", () => {
  assert.deepEqual(paths("## Output: a.ts,b.ts，my notes.md, ,"), ["a.ts", "b.ts", "my notes.md"]);
  assert.deepEqual(paths("## Context: src/*.{js,ts}, b.md"), ["src/*.{js,ts}", "b.md"]);
  assert.deepEqual(paths('## Context: "a, b.md", `c, d.md`, e.md'), ["a, b.md", "c, d.md", "e.md"]);
  assert.deepEqual(paths("## Output: a.ts <!-- x.ts, y.ts -->, b.ts"), ["a.ts", "b.ts"]);
  assert.deepEqual(paths("## Output: a.js (main, entry), b.js (new)"), ["a.js", "b.js"]);
  assert.deepEqual(paths("## Output: app/(home)/a (1).js"), ["app/(home)/a (1).js"]);
});

Deno.test("An item loses the backticks, quotes or bold signs around it, and a link gives its target", () => {
  assert.deepEqual(paths("## Output: `a.ts` and `b.ts` (both new)"), ["a.ts", "b.ts"]);
  assert.deepEqual(paths("## Output: \"a.ts\", 'b.ts', “c.ts”, ‘d.ts’"), ["a.ts", "b.ts", "c.ts", "d.ts"]);
  assert.deepEqual(paths("## Output: **src/a.ts**, **b.ts**"), ["src/a.ts", "b.ts"]);
  assert.deepEqual(paths("## Context: what's new.md, b.md"), ["what's new.md", "b.md"]);
  assert.deepEqual(paths("## Context: [the game](src/game.js), app/[id]/a.ts"), ["src/game.js", "app/[id]/a.ts"]);
});

Deno.test("A directive with no path takes the bullets under it, each with its own line", () => {
  const lines = ["## Output:", "", "- a.ts", "* b.ts, c.ts", "", "+ d.ts", "1. e.ts", "1) f.ts"];
  assert.deepEqual(findDirectives(lines), [
    { kind: "output", path: "a.ts", line: 2 },
    { kind: "output", path: "b.ts", line: 3 },
    { kind: "output", path: "c.ts", line: 3 },
    { kind: "output", path: "d.ts", line: 5 },
    { kind: "output", path: "e.ts", line: 6 },
    { kind: "output", path: "f.ts", line: 7 },
  ]);
});

Deno.test("A bullet that is indented further than the list's first names nothing", () => {
  assert.deepEqual(paths("## Output:\n- a.ts\n  - x.ts\n- b.ts"), ["a.ts", "b.ts"]);
  assert.deepEqual(paths("## Output:\n  - a.ts\n    * `x.ts`\n  - b.ts\n- c.ts"), ["a.ts", "b.ts", "c.ts"]);
});

Deno.test("Bullets are not taken after any other line, or under a directive with its own path", () => {
  assert.deepEqual(paths("## Output:\n- a.ts\nSome text.\n- b.ts"), ["a.ts"]);
  assert.deepEqual(paths("## Output:\n- a.ts\n-b.ts\n- c.ts"), ["a.ts"]);
  assert.deepEqual(paths("## Output: a.ts\n- b.ts"), ["a.ts"]);
  assert.deepEqual(findDirectives(["## Context:", "- a.md", "## Output:", "- b.ts"]), [
    { kind: "context", path: "a.md", line: 1 },
    { kind: "output", path: "b.ts", line: 3 },
  ]);
});

Deno.test("A bullet loses its check box and its explanation, and one that is a sentence names nothing", () => {
  const lines = [
    "## Output:",
    "- a.ts: the entry, and more",
    "- my-file.ts - a helper",
    "- c.ts – a helper",
    "- d.ts — a helper",
    "- app/(shop)/page.tsx (new)",
    "- Keep the code short.",
    "- x.ts, and whatever else is needed",
    "- my notes.md",
    "- `my folder` holds the rest",
    "- Makefile",
  ];
  assert.deepEqual(paths(lines.join("\n")), [
    "a.ts",
    "my-file.ts",
    "c.ts",
    "d.ts",
    "app/(shop)/page.tsx",
    "my notes.md",
    "my folder",
    "Makefile",
  ]);
  assert.deepEqual(paths("## Output:\n- [ ] a.ts\n- [x] b.ts: done\n- [x].ts"), ["a.ts", "b.ts", "[x].ts"]);
});

Deno.test("A bullet is never cut inside backticks or double quotes", () => {
  assert.deepEqual(paths("## Output:\n- `a (1).js` - a copy"), ["a (1).js"]);
  assert.deepEqual(paths('## Output:\n- "a - b.md": the notes'), ["a - b.md"]);
  assert.deepEqual(paths("## Output:\n- `a: b.md`, `c.md` (both new)"), ["a: b.md", "c.md"]);
  assert.deepEqual(paths("## Output:\n- `a.js` - replaces `b.js`"), ["a.js"]);
});

Deno.test("A fenced block is text until a line of the same sign that is at least as long", () => {
  assert.deepEqual(paths("```md\n## Output: x.ts\n```\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("~~~\n```\n## Output: x.ts\n~~~~\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("````\n```\n## Output: x.ts\n````\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("```\n```js\n## Output: x.ts\n```\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("- ```md\n  ## Output: x.ts\n  ```\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("## Output: a.ts\n      ```\n## Output: x.ts"), ["a.ts"]);
  assert.deepEqual(paths("```code``` in a line\n## Output: a.ts"), ["a.ts"]);
});

Deno.test("A comment that starts a line is text, and does not end a bullet list", () => {
  assert.deepEqual(paths("<!-- ## Output: x.ts -->\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("  <!--\n## Output: x.ts\n## Output: y.ts -->\n## Output: a.ts"), ["a.ts"]);
  assert.deepEqual(paths("## Output:\n- a.ts\n<!--\n- x.ts\n-->\n- b.ts"), ["a.ts", "b.ts"]);
  assert.deepEqual(paths("A comment starts with <!--\n## Output: a.ts"), ["a.ts"]);
});

Deno.test("Lines of a million characters are read like any others", () => {
  const spaces = " ".repeat(1_000_000);
  assert.deepEqual(findDirectives([`##${spaces}Title`, `## Output: a.ts,${spaces}b.ts`]), [
    { kind: "output", path: "a.ts", line: 1 },
    { kind: "output", path: "b.ts", line: 1 },
  ]);
});
