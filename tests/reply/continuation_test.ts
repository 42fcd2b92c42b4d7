import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { joinContinuation } from "../../src/reply/continuation.ts";
import { makeProject } from "../support/project.ts";
import { assertGives, assertRefused, render, SEEDED } from "./replies.ts";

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

Deno.test("a cut in a label, a fence or the reasoning is repaired", () => {
  const file = render("a.js", HEAD, "js");
  for (const soFar of ["Fi", "File: a.", "File: a.js\n``", "File: a.js\n```j", "Here it", "<think>\nFirst I"]) {
    assertGives(join(soFar, file), { "a.js": HEAD });
  }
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
      [HEAD + "advance(player);\n", "advance(player);\n"],
      [HEAD + "advance(player);", "\nadvance(player);\n"],
      ["}\n", "}\n"],
      ["[" + "0, ".repeat(9), "0, ".repeat(7) + "]\n"],
      [HEAD + "const area = wi", "```js\n" + TAIL.slice(15)],
      [HEAD + "const area = wi", "const height = 480;\nlet area;\n"],
      [HEAD + "const area = wi", "height = 480;\n" + TAIL],
      [HEAD + "advance(player)", ";\nadvance(player);\n"],
      [HEAD, "```\n" + TAIL],
      [HEAD, OPEN + TAIL],
    ]
  ) assertUnclear(OPEN + soFar, next + "```");
});

const LINES = ["advance(player);", "advance(enemy);", "  draw(player, 0, 0);", "  }", "}", "x++;", "// Next turn", ""];
const cutFile = fc.tuple(fc.array(fc.constantFrom(...LINES), { minLength: 1, maxLength: 8 }), fc.nat())
  .map(([lines, seed]) => {
    const file = HEAD + lines.map((line) => line + "\n").join("");
    return { file, reply: OPEN + file + "```\n", cut: OPEN.length + seed % (file.length + 4) };
  });

Deno.test("no cut drops or doubles a line, even among identical lines", () => {
  const back = fc.constantFrom(0, 1, 2, 3);
  const lead = fc.constantFrom("", "```js\n", "File: a.js (continued)\n```js\n", "Here is the rest:\n\n");
  const property = fc.property(cutFile, back, lead, ({ file, reply, cut }, back, lead) => {
    // The model resumes at the cut, or from the start of the cut line or of a line above it.
    const from = back === 0 ? cut : reply.slice(0, cut).split("\n").slice(0, -back).join("\n").length + 1;
    const repeat = reply.slice(from, cut);
    // A repeat of nothing but white space or a run of one sign is read as more of the same.
    fc.pre(from >= OPEN.length && cut <= OPEN.length + file.length && !/^(?:\s+|\/+|\})$/.test(repeat));
    const joined = joinContinuation(reply.slice(0, cut), lead + reply.slice(from));
    if (joined !== undefined) assertGives(joined, { "a.js": file });
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

Deno.test("an exact continuation is accepted, unless the file repeats itself across the cut", () => {
  const property = fc.property(cutFile, ({ file, reply, cut }) => {
    const [soFar, next] = [reply.slice(0, cut), reply.slice(cut)];
    const joined = joinContinuation(soFar, next);
    if (joined !== undefined) return void assertGives(joined, { "a.js": file });
    assert.ok([...next].some((_, at) => soFar.endsWith(next.slice(0, at + 1))));
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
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

Deno.test("an unclear join costs a build one attempt, and the next gives the whole file", async () => {
  const text = "advance(player);\nadvance(player);\n";
  await using project = await makeProject({ "stacks/core/001_first.md": "## Output: a.js" }, [
    { text: OPEN + "advance(player);\n", finish: "length" },
    "advance(player);\n```",
    render("a.js", text),
  ]);
  assert.equal((await project.ok(["--iterations=2"])).calls, 3);
  assert.equal(project.files()["a.js"], text);
});
