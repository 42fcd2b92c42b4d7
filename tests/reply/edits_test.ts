import assert from "node:assert/strict";
import { MOST_EDITS } from "../../src/reply/edits.ts";
import { assertGives, assertRefused, edit, read, render } from "./replies.ts";

const BASE = "def area(r):\n    pi = 3\n    return pi * r * r\n\ndef twice(r):\n    return 2 * r\n";
const FIXED = BASE.replace("pi = 3", "pi = 3.14");
const FIX = edit("    pi = 3\n", "    pi = 3.14\n");

function assertEdited(base: string, edits: string, result: string): void {
  assertGives(render("m.py", edits), { "m.py": result }, { earlier: { "m.py": base } });
}

function assertMisfit(base: string, edits: string, problem: RegExp): void {
  const stage = { outputs: ["m.py"], earlier: { "m.py": base } };
  assert.deepEqual(assertRefused(render("m.py", edits), problem, stage), ["m.py"]);
}

Deno.test("edits apply in order, and may delete", () => {
  assertEdited(BASE, FIX + "\n" + edit("    pi = 3.14\n", ""), BASE.replace("    pi = 3\n", ""));
});

Deno.test("edits keep line ends, a BOM and a missing last line end", () => {
  assertEdited("\uFEFFa\r\nb\r\nc", edit("a\n", "x\ny\n") + edit("c\n", "z\n"), "\uFEFFx\r\ny\r\nb\r\nz");
  assertEdited("a\nb\r\nc\n", edit("b\n", "B\n"), "a\nB\r\nc\n");
});

Deno.test("trailing space and a uniform indent are forgiven, and an uneven indent is not", () => {
  assertEdited(BASE, edit("pi = 3  \n", "if r:\n    pi = 4\n"), BASE.replace("pi = 3", "if r:\n        pi = 4"));
  assertEdited(BASE, edit("      pi = 3\n", "      pi = 3.14\n"), FIXED);
  assertMisfit(BASE, edit("def area(r):\npi = 3\n", "x\n"), /not in the file \(starting "def area\(r\):"\)/);
  assertMisfit(BASE, edit("      pi = 3\n", "x\n"), /indented unevenly/);
});

Deno.test("an edit never chooses between two places", () => {
  assertMisfit("a\nb\na\n", edit("a\n", "c\n"), /more than one place/);
  assertMisfit("  a\n    a\n", edit("a\n", "c\n"), /more than one place/);
  assertMisfit("a\na\na\n", edit("a\na\n", "c\n"), /more than one place/);
  assertMisfit(BASE, edit("", "c\n"), /nothing to search for/);
  assertEdited("  a\n    a\n", edit("    a\n", "    c\n"), "  a\n    c\n");
});

Deno.test("an edit with a second line like the divider is a misfit", () => {
  assertMisfit("Old\ntext\n", edit("Old\n", "Heading\n=======\n"), /more than one ======= line/);
  assertMisfit("Old\n=======\n", edit("Old\n=======\n", "New\n"), /more than one ======= line/);
});

Deno.test("broken markers, too many edits and a missing base are misfits", () => {
  assertMisfit(BASE, FIX.replace(">>>>>>> REPLACE\n", ""), /lacks its SEARCH or REPLACE/);
  assertMisfit(BASE, FIX.replace("=======\n", ""), /no ======= line/);
  assertMisfit(BASE, FIX.repeat(MOST_EDITS + 1), /more than 500 edits/);
  assert.deepEqual(assertRefused(render("m.py", FIX), /no earlier version to edit/, { outputs: ["m.py"] }), ["m.py"]);
  assertGives(render("m.py", edit("", BASE)), { "m.py": BASE });
});

Deno.test("edits are found without a fence, in further blocks, and under a name or a comment", () => {
  const second = edit("    return 2 * r\n", "    return r + r\n");
  for (
    const reply of [
      `File: m.py\n${FIX}\n${second}`,
      render("m.py", FIX) + "And:\n```python\n" + second + "```",
      render("m.py", FIX) + render("m.py", second),
      "```python\nm.py\n" + FIX + second + "```",
      render("m.py", `# Be exact\n${FIX}# Add\n${second}`),
      render("m.py", FIXED) + render("m.py", second),
    ]
  ) assertGives(reply, { "m.py": FIXED.replace("2 * r", "r + r") }, { earlier: { "m.py": BASE } });
});

Deno.test("an edit may quote half of a document's fenced example", () => {
  const reply = "File: a.md\n```\n" + edit("make\n```\n", "make all\n```\n") + "```\n";
  assertGives(reply, { "a.md": "```sh\nmake all\n```\n" }, { earlier: { "a.md": "```sh\nmake\n```\n" } });
});

Deno.test("misfits are listed only when they are the sole fault", () => {
  const reply = render("m.py", edit("tau = 6\n", "")) + render("n.py", FIX);
  const earlier = { "m.py": BASE, "n.py": BASE };
  assert.deepEqual(read(reply, ["m.py", "n.py"], earlier), {
    ok: false,
    problem: "the edits do not fit: in m.py, edit 1 searches for lines that are not in the file " +
      '(starting "tau = 6"). Send m.py whole.',
    misfits: ["m.py"],
    deleted: [],
    files: new Map([["n.py", FIXED]]),
  });
  assert.deepEqual(assertRefused(reply, /no block for o.py/, { outputs: ["m.py", "n.py", "o.py"], earlier }), []);
});
