import assert from "node:assert/strict";
import { fixedFolder, pathMatcher } from "../../src/base/glob.ts";
import { loadPicomatch } from "../../src/base/picomatch.ts";
import { decodeText } from "../../src/base/text.ts";
import { findDirectives } from "../../src/stack/directives.ts";
import { findPlugins } from "../../src/stack/static_plugins.ts";

await loadPicomatch();

const directives = (text) => findDirectives(text.split("\n")).map(({ kind, path }) => `${kind} ${path}`);

Deno.test("plugins are told apart by their ending, and ordered without regard to letter case", () => {
  const names = ["b.MD", "a.md", "Z.js", "y.cjs", "types.d.ts", ".hidden.md", "notes.txt", "empty.md"];
  assert.deepEqual(findPlugins({ path: "p", names, read: (name) => name === "empty.md" ? "\n" : `${name}\n` }), {
    staticPlugins: [{ name: "a.md", text: "a.md" }, { name: "b.MD", text: "b.MD" }],
    dynamicPlugins: ["p/y.cjs", "p/Z.js"],
  });
});

Deno.test("directives count in any case, level, spacing and quoting, and as bullets", () => {
  for (
    const [text, expected] of [
      ["#output:a.js", ["output a.js"]],
      ["###  OUTPUT : `a.js`, `my file.js`,", ["output a.js", "output my file.js"]],
      ["## **Output:** __init__.py", ["output __init__.py"]],
      ["## Output:__init__.py", ["output __init__.py"]],
      ["## Output: a.js (main, entry), app/(home)/a (1).js", ["output a.js", "output app/(home)/a (1).js"]],
      ["## Output:\n- [ ] a.js\n  - fast\n- [the game](b.js)", ["output a.js", "output b.js"]],
      ["## Context: **/*.{js,ts}, **/lib/**", ["context **/*.{js,ts}", "context **/lib/**"]],
      ["## Context:\n\n- `a.js` - the game\n* b.js: more\n- Keep it short\nText\n- c.js", [
        "context a.js",
        "context b.js",
      ]],
    ]
  ) assert.deepEqual(directives(text), expected, text);
});

Deno.test("a directive in a fence or a comment, and an ordinary heading, are text", () => {
  const text = "````md\n```\n## Output: a\n```\n````\n<!--\n## Output: b\n-->\n## Output format: JSON\n## Output: c";
  assert.deepEqual(directives(text), ["output c"]);
});

Deno.test("a pattern accepts what it matches, what lies under that, and its own text", () => {
  const paths = ["a.ts", "src/a.ts", "src/lib/b.js", "src2/c.ts", "app/[id]/page.tsx"];
  for (
    const [pattern, expected] of Object.entries({
      "*.ts": ["a.ts"],
      "**/*.ts": ["a.ts", "src/a.ts", "src2/c.ts"],
      "src/": ["src/a.ts", "src/lib/b.js"],
      "src/**/?.{js,ts}": ["src/a.ts", "src/lib/b.js"],
      "app/[id]/page.tsx": ["app/[id]/page.tsx"],
      "[z-a](": [],
    })
  ) assert.deepEqual(paths.filter(pathMatcher(pattern)), expected, pattern);
  assert.equal(fixedFolder("src/lib/**/*.ts"), "src/lib");
});

Deno.test("the same text in any encoding reads the same, and binary data is not text", () => {
  const wide = [..."café\r\n"].map((character) => [character.charCodeAt(0), 0]);
  for (
    const bytes of [
      [0xef, 0xbb, 0xbf, ...new TextEncoder().encode("café\r")],
      [0xff, 0xfe, ...wide.flat()],
      wide.flatMap((pair) => pair.toReversed()),
      [0x63, 0x61, 0x66, 0xe9, 0x0a],
    ]
  ) assert.equal(decodeText(new Uint8Array(bytes)), "café\n");
  assert.equal(decodeText(new Uint8Array([...new TextEncoder().encode("café "), 0x80])), "café €");
  assert.equal(decodeText(new Uint8Array([0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0, 13])), undefined);
});
