import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { joinContinuation } from "../../src/reply/continuation.ts";
import { makeProject } from "../support/project.ts";
import { assertGives, assertRefused, edit, render, SEEDED } from "./replies.ts";

const HEAD = "const width = 640;\nconst height = 480;\n";
const TAIL = "const area = width * height;\nshow(area);\n";
const OPEN = "File: a.js\n```js\n";
const CUT = OPEN + HEAD + "const area = wi";

function join(soFar: string, next: string): string {
  const joined = joinContinuation(soFar, next);
  assert.ok(joined !== undefined, `refused: ${JSON.stringify([soFar, next])}`);
  return joined;
}

function assertUnclear(soFar: string, next: string): void {
  assert.equal(joinContinuation(soFar, next), undefined);
}

Deno.test("every plain way of going on from the middle of a line gives the same file", () => {
  for (
    const next of [
      TAIL.slice(15),
      TAIL,
      "const height = 480;\n" + TAIL,
      "```js\n" + TAIL,
      "```\n" + TAIL,
      "```javascript\n" + TAIL,
      "Continuing where I left off:\n\n```js\n" + TAIL,
      "File: a.js (continued)\n```js\n" + TAIL,
      OPEN + HEAD + TAIL,
      "Sorry, I was cut off. Here is the file again.\n\n" + OPEN + HEAD + TAIL,
      "<think>\nI stopped in area.\n</think>\n\n" + TAIL,
    ]
  ) assertGives(join(CUT, next + "```\n"), { "a.js": HEAD + TAIL });
});

Deno.test("a cut within an indent does not double it", () => {
  const text = "if ready:\n    start()\n    wait()\n";
  const soFar = "File: a.py\n```\nif ready:\n    start()\n  ";
  assertGives(join(soFar, "  wait()\n```"), { "a.py": text });
  assertUnclear(soFar, "    wait()\n```");
});

Deno.test("a file that starts again in other words replaces what was cut", () => {
  const again = "const width = 640;\nconst depth = 2;\nshow(width);\n";
  assertGives(join(CUT, render("a.js", again, "js")), { "a.js": again });
});

Deno.test("a later part that resembles the start does not replace it", () => {
  const steps = "open();\nread();\nparse();\ncheck();\nsave();\nclose();\n";
  const [first, second] = [`// First\nbegin(1);\nwait(1);\n${steps}`, `// Second\n${steps}`];
  assertGives(join(OPEN + first, "```js\n" + second + "```"), { "a.js": first + second });
});

Deno.test("a reply that starts again from its first file gives each file once", () => {
  const first = render("b.js", "go();\n", "js");
  const again = "Once more, from the top.\n\n" + first + OPEN + HEAD + TAIL + "```";
  assertGives(join(first + CUT, again), { "b.js": "go();\n", "a.js": HEAD + TAIL });
});

Deno.test("a cut file that the model abandons is missing, not saved in part", () => {
  assertRefused(join(CUT, render("b.js", TAIL, "js")), /no block for a.js/, { outputs: ["a.js", "b.js"] });
});

Deno.test("a shorter fence, which may reopen the block or belong to the file, is refused", () => {
  assertUnclear("File: a.js\n````js\n" + HEAD, "```js\n" + TAIL + "```");
});

Deno.test("text that only looks like a repetition, a reopening or talk is kept", () => {
  for (
    const [soFar, next] of [
      [OPEN + "hel", "lo();\n```"],
      [OPEN + "/", "/ note\n```"],
      [OPEN + "  ", "  deep();\n```"],
      [OPEN + "  const f = () =>\n  ", "  deep();\n```"],
      [OPEN + HEAD, "```\n\nRun:\n```\nnode a.js\n```"],
      [OPEN + HEAD, "```\n" + render("b.js", TAIL)],
      ["File: a.md\n````md\n# A\n", "Install it:\n```sh\nmake\n```\n````"],
      ["File: a.md\n```md\n# A\n", "```sh\nmake\n```\n```"],
      ["File: a.md\n```md\n# A\n", "Continuing education is useful.\n\nSo is rest.\n```"],
    ]
  ) assert.equal(joinContinuation(soFar, next), soFar + next);
});

Deno.test("a cut in a label or a fence is repaired", () => {
  const file = render("a.js", HEAD, "js");
  for (const soFar of ["Fi", "File: a.", "File: a.js\n``", "File: a.js\n```j", "Here it"]) {
    assertGives(join(soFar, file), { "a.js": HEAD });
  }
  assertRefused(join("<think>\nFirst I", file), /ends inside its reasoning/, { outputs: ["a.js"] });
  assertGives(join(file.trimEnd(), render("b.js", TAIL)), { "a.js": HEAD, "b.js": TAIL });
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
  ) assertUnclear(OPEN + HEAD + "show(wi", next);
  for (const next of ["Hier ist der Rest:\n\n" + TAIL + "```", "// ... the rest ...\n```"]) {
    assertUnclear(OPEN + HEAD, next);
  }
  assertUnclear(OPEN + "if (wide) {\n", "```");
});

Deno.test("talk at the start of a continuation never ends up in the file", () => {
  for (
    const talk of [
      "```js\n// ...continued\n",
      "/* (continued from above) */\n",
      "Continuing where I left off:\n\n",
      "Ich mache hier weiter:\n",
    ]
  ) for (const soFar of [CUT, OPEN + HEAD]) assertUnclear(soFar, talk + TAIL + "```");
});

Deno.test("a start that may be either a repeat or more of the same is refused", () => {
  for (
    const [soFar, next] of [
      [HEAD, HEAD + TAIL],
      [HEAD.trimEnd(), "\n" + HEAD + TAIL],
      [HEAD + "advance(player);\n", "```js\nadvance(player);\n"],
      ["1, 2, ", "1, 2, 3\n"],
      [HEAD + "const area = wi", "```js\n" + TAIL.slice(15)],
      [HEAD + "const area = wi", "const height = 480;\nlet area;\n"],
      [HEAD + "const area = wi", "height = 480;\n" + TAIL],
      [HEAD, "```\n" + TAIL],
      [HEAD, OPEN + TAIL],
    ]
  ) assertUnclear(OPEN + soFar, next + "```");
});

Deno.test("a repeat of one line, or of identical lines, is the file's own text", () => {
  for (
    const [soFar, next] of [
      ["}\n", "}\n"],
      ["advance(player);", "\nadvance(player);\n"],
      ["advance(player)", ";\nadvance(player);\n"],
      ["12,north,open\n".repeat(3), "12,north,open\n".repeat(2)],
      ["0, ", "0, 1\n"],
      ["[" + "0, ".repeat(9), "0, ".repeat(7) + "]\n"],
    ]
  ) assertGives(join(OPEN + soFar, next + "```"), { "a.js": soFar + next });
});

Deno.test("under a reopened fence, a repeat of the file or of its last lines is given once", () => {
  for (const before of ["", "start();\n"]) {
    assertGives(join(OPEN + before + HEAD, "```js\n" + HEAD + TAIL + "```"), { "a.js": before + HEAD + TAIL });
  }
});

/** Realistic files. A line that starts with "+" comes one or more times in a row. */
const SAMPLES: Record<string, string[]> = {
  "a.js": [
    ...["// The level, row by row.", "const level = [", "+  [0, 0, 0, 0, 0, 0, 0, 0],", "+  [1, 0, 1, 0, 1, 0],", "];"],
    ...["const tiles = [", '+"wall", "wall", "wall", "wall",', "+0, 0, 0, 0, 0, 0,", "+  0,  0, 12,", "];", "+"],
    ...["function turn(player) {", "  if (player.alive)", "    draw(player, ...sizes);", "+  advance(player, enemy);"],
    ...["  for (const enemy of all) {", "+    x++;", "+}", "+advance(player);", "+advance(enemy);"],
  ],
  "a.py": [
    ...["class Board(Grid, Sized):", '    """Holds the cells.', "", "    Rows come first.", "", '    """', "+"],
    ...["    def step(self) -> Dict[str, int]:", "        try:", "+            self.advance(1)"],
    ...["        except ValueError as error:", "            report(error,", "                   self)", "+print()"],
  ],
  "a.html": ["<table>", "+  <tr><td></td><td></td></tr>", "</table>", "+<br>", "+</div>"],
  "a.csv": ["+12,north gate,open,2024", "+0,0,0,0", "+7,south gate,shut,2023"],
  "a.md": ["## Scores", "", "| a | b |", "| - | - |", "+| 0 | 0 |", "", "the first and the last", "+- Try again."],
};
const sample = fc.constantFrom(...Object.keys(SAMPLES)).chain((path) =>
  fc.tuple(
    ...SAMPLES[path].map((line) =>
      fc.integer({ min: 1, max: line.startsWith("+") ? 4 : 1 }).map((n) => `${line.replace(/^\+/, "")}\n`.repeat(n))
    ),
  ).map((runs) => ({ path, file: runs.join(""), reply: render(path, runs.join(""), path.slice(2)) }))
);

Deno.test("an exact continuation is accepted and right at every cut, even among identical lines", async () => {
  const property = fc.property(sample, ({ path, file, reply }) => {
    assertGives(reply, { [path]: file });
    for (let cut = 1; cut < reply.length; cut++) assert.equal(join(reply.slice(0, cut), reply.slice(cut)), reply);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 100 });
});

Deno.test("a restart of the unfinished line never drops or doubles a line", async () => {
  const lead = fc.constantFrom("", "```js\n", "File: a.js (continued)\n```js\n", "Here is the rest:\n\n");
  const property = fc.property(sample.filter(({ path }) => path === "a.js"), lead, ({ file, reply }, lead) => {
    for (let cut = OPEN.length; cut < OPEN.length + file.length; cut++) {
      const from = reply.lastIndexOf("\n", cut - 1) + 1;
      // An indent, a run of signs or a list's first items may well come twice, and are read as more of the same.
      if (/^(?:\P{L}+|(?:"wall", ?)+)$/u.test(reply.slice(from, cut))) continue;
      const joined = joinContinuation(reply.slice(0, cut), lead + reply.slice(from));
      if (joined !== undefined) assert.equal(joined, reply);
    }
  });
  await fc.assert(property, { ...SEEDED, numRuns: 40 });
});

Deno.test("a cut after the last line, before a spread or before a key is resumed", () => {
  for (
    const [soFar, next] of [
      [OPEN + HEAD.trimEnd(), "\n```"],
      [OPEN + 'expect("(");\n', "```"],
      [OPEN + edit("if (a) {\n", "if (b) {\n"), "```"],
      [OPEN + "show(", "...sizes);\n```"],
      [OPEN + 'say("Loading', '...");\n```'],
      [OPEN + HEAD, "// Both are in pixels.\n```"],
      ["File: a.yml\n```yaml\nName: a\n", "Resources:\n  b: 1\n```"],
    ]
  ) assert.equal(joinContinuation(soFar, next), soFar + next);
});

Deno.test("an unclear join costs a build one attempt, and the next gives the whole file", async () => {
  const text = HEAD + TAIL;
  await using project = await makeProject({ "stacks/core/001_first.md": "## Output: a.js" }, [
    { text: OPEN + HEAD, finish: "length" },
    text + "```",
    render("a.js", text),
  ]);
  assert.equal((await project.ok(["--iterations=2"])).calls, 3);
  assert.equal(project.files()["a.js"], text);
});
