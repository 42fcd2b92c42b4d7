import assert from "node:assert/strict";
import { assertGives, assertRefused, read, render } from "./replies.ts";

const CLOCK = "import time\nprint(time.time())\n";
const STYLE = "body { margin: 0 }\n";
const BLOCK = "```python\n" + CLOCK + "```\n";
const BOTH = { "src/clock.py": CLOCK, "site.css": STYLE };
const SECOND = "\n" + render("site.css", STYLE);

Deno.test("a name is read through any decoration, for a declared file and under a declared folder", () => {
  for (
    const label of [
      "file:src/clock.py",
      "FILE : src/clock.py  ",
      "Filename: src\\clock.py",
      "**File:** `src/clock.py`",
      "**File**: src/clock.py",
      "__File: src/clock.py__",
      "*File: src/clock.py*",
      "`File: src/clock.py`",
      "[File: src/clock.py]",
      "**File: `src/clock.py`** (new)",
      '> File: "./src/clock.py":',
      "#### 2) File 2: src/clock.py - the entry point",
      "📄 File: [src/clock.py](src/clock.py)",
      "File：src/clock.py",
      "- **`src/clock.py`**:",
      "**src/clock.py:**",
      "src/clock.py (rewritten)",
      "Here is the new `src/clock.py`:",
      "File: src/clock.py\n\nIt prints the time, and `site.css` styles it.\n",
      "### src/clock.py\nIt prints the time.",
    ]
  ) {
    const reply = `${label}\n${BLOCK}${SECOND}`;
    assertGives(reply, BOTH);
    assertGives(reply, BOTH, { outputs: ["src/", "site.css"] });
  }
});

Deno.test("a name is found on the fence or on the block's first line", () => {
  for (const tag of ["src/clock.py", "py:src/clock.py", 'python title="src/clock.py"', "python file=src/clock.py"]) {
    assertGives("```" + `${tag}\n${CLOCK}` + "```" + SECOND, BOTH);
  }
  assertGives("```\nFile: src/clock.py\n" + CLOCK + "```" + SECOND, BOTH);
  const commented = "# src/clock.py\n" + CLOCK;
  assertGives("```python\n" + commented + "```" + SECOND, { ...BOTH, "src/clock.py": commented });
});

Deno.test("punctuation that belongs to a name is kept", () => {
  for (const name of ["__init__.py", "[slug].tsx", "(shop)/page.tsx", "notes (old).txt", "a - b.md", "Dockerfile"]) {
    assertGives(render(name, CLOCK), { [name]: CLOCK });
    assertGives(render(`app/${name}`, CLOCK), { [`app/${name}`]: CLOCK }, { outputs: ["app/"] });
  }
});

Deno.test("a name that lacks its folder or has the wrong case is taken only if one file can be meant", () => {
  assert.deepEqual(assertGives(render("Clock.py", CLOCK) + SECOND, BOTH), ["took Clock.py to mean src/clock.py"]);
  assertRefused(render("clock.py", CLOCK), /no block for a\/clock.py, b\/clock.py/, {
    outputs: ["a/clock.py", "b/clock.py"],
  });
  assertRefused(render("test/clock.py", CLOCK), /left out test\/clock.py/, { outputs: ["clock.py"] });
});

Deno.test("the only output needs no name, unless two blocks could be it or the block looks like an excerpt", () => {
  assertGives("```sh\npip install x\n```\nThen:\n" + BLOCK + "Run `clock.py`:\n```bash\npython clock.py\n```", {
    "clock.py": CLOCK,
  });
  const outputs = ["clock.py"];
  assertRefused(BLOCK + "or\n```python\nprint(0)\n```", /no block for clock.py/, { outputs });
  assertRefused("Run this first:\n```sh\nls\n```", /no block for clock.py/, { outputs });
  assertRefused("In clock.py, put\n```\nx = 1\n```\nAnd end clock.py with\n" + BLOCK, /two blocks could/, { outputs });
  for (const talk of ["Change this:\n", "Add this to `clock.py`:\n"]) {
    assertRefused(talk + BLOCK, /looks like an excerpt/, { outputs, earlier: { "clock.py": "x = 1\n".repeat(20) } });
  }
});

Deno.test("a command between a label and its block is not the file", () => {
  assertGives("File: clock.py\nInstall first:\n```sh\npip install x\n```\n" + BLOCK, { "clock.py": CLOCK });
});

Deno.test("undeclared and escaping paths are left out with a warning each", () => {
  const strays = ["other.py", "src/../../up.py", "/src/clock.py", "C:\\src\\x.py", "src/.git/config"];
  const reply = render("src/clock.py", CLOCK) + strays.map((path) => render(path, STYLE)).join("");
  const warnings = assertGives(reply, { "src/clock.py": CLOCK }, { outputs: ["src/"] });
  assert.equal(warnings.length, strays.length);
  assert.equal(warnings[1], "left out ../up.py: it is outside the output folder");
});

Deno.test("a folder needs a file, every file announced, and names that can exist together", () => {
  const stage = { outputs: ["src/"] };
  assertRefused(render("site.css", STYLE), /no block for any file under src\//, stage);
  assertRefused(render("src/a.py", CLOCK) + "File: src/b.py\n", /no block for src\/b.py/, stage);
  assertRefused(render("src/a.py", CLOCK) + render("src/A.py", CLOCK), /differ only in letter case/, stage);
  assertGives(render("src/a.py", CLOCK), { "src/a.py": CLOCK }, { ...stage, earlier: { "src/b.py": STYLE } });
});

Deno.test("a missing file is named, with what to do, and the good files are kept", () => {
  assert.deepEqual(read(SECOND, Object.keys(BOTH)), {
    ok: false,
    problem:
      'the reply has no block for src/clock.py. Send each file whole, as a line "File: path" and then a fenced block.',
    misfits: [],
    deleted: [],
    files: new Map([["site.css", STYLE]]),
  });
});

Deno.test("a file marked as unchanged keeps its earlier bytes, however the marker is spelt", () => {
  const earlier = { "src/clock.py": "x = 1\r\ny = 2" };
  for (
    const marker of [
      "File: src/clock.py (unchanged)",
      "**File: src/clock.py** _(Unchanged)_",
      "File: `src/clock.py` — no changes needed.",
      "File: src/clock.py [not modified]",
      "File: src/clock.py unchanged",
      "- `src/clock.py`: unchanged",
      "File: src/clock.py\n(unchanged)",
      "File: src/clock.py\n```python\n# unchanged\n```",
      "File: src/clock.py (unchanged)\n```python\n```",
      "File: src/clock.py (unchanged)\n\nTry it:\n```\npython src/clock.py\n```",
      "File: src/clock.py (unchanged)\n```sh\npython src/clock.py\n```",
      "```\nFile: src/clock.py (unchanged)\n```",
    ]
  ) {
    assertGives(`${marker}\n${SECOND}`, { ...BOTH, ...earlier }, { earlier });
    assertGives(`${SECOND}\n${marker}`, { ...BOTH, ...earlier }, { earlier });
  }
});

Deno.test("a marker is refused without an earlier version, or if it admits to a change", () => {
  const outputs = ["a.py"];
  assertRefused("File: a.py (unchanged)", /no earlier version of a.py/, { outputs });
  assertRefused("File: a.py\n```\n# unchanged\n```", /no earlier version of a.py/, { outputs });
  assertRefused("File: a.py (unchanged but for line 2)", /no block/, { outputs, earlier: { "a.py": CLOCK } });
});
