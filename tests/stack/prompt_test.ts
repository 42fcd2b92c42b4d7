import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { VibecError } from "../../src/base/errors.ts";
import { parsePrompt } from "../../src/stack/prompt.ts";

const SEEDED = { seed: 20, numRuns: 1000 };

async function parse(text) {
  const warnings = [];
  const { context, ...rest } = await parsePrompt(text, "p.md", (_, message) => warnings.push(message));
  return { ...rest, context: context.map(({ pattern }) => pattern), warnings };
}

Deno.test("a directive in a fence or a comment, and an ordinary heading, are text", async () => {
  const text = "## Output format\n- json\n````md\n```\n## Output: no\n````\n<!--\n## Context: no\n-->\n## Output: a.js";
  assert.deepEqual(await parse(text), {
    prompt: text,
    settings: {},
    outputs: ["a.js"],
    deletes: [],
    context: [],
    warnings: [],
  });
});

Deno.test("an output that reads like more than one name gets a warning, unless it is in backticks", async () => {
  for (
    const typed of [
      "a.js b.js",
      "a.js; b.js",
      "a list of users",
      "a.js, and b.js",
      "a.js.",
    ]
  ) {
    assert.match((await parse(`## Output: ${typed}`)).warnings.join(), /\(p.md:1\) is taken as one file's name/);
  }
  const quiet = await parse(
    "## Output: `a.js b.js`, My Notes.md, app/(auth)/[id].tsx, b.js\u200b, [c.js](c.js) (main)",
  );
  assert.deepEqual(quiet.outputs, ["a.js b.js", "My Notes.md", "app/(auth)/[id].tsx", "b.js", "c.js"]);
  assert.deepEqual(quiet.warnings, []);
});

Deno.test("a paragraph after ## Context: is text, with a warning", async () => {
  const { context, warnings } = await parse(`## Context: ${"some words ".repeat(30)}\n## Output: a.js`);
  assert.deepEqual([context, warnings.length], [[], 1]);
});

Deno.test("front matter may follow blank lines, and is no part of the prompt", async () => {
  const parsed = await parse("\n---\napiModel: ~a/b\ntestCmd: true\niterations: 3\nmaxToken: 9\n---\n## Output: a.js");
  assert.deepEqual(parsed.settings, { apiModel: "~a/b", testCmd: "true", iterations: 3 });
  assert.equal(parsed.prompt, "## Output: a.js");
  assert.match(parsed.warnings.join(), /unknown key "maxToken".*did you mean "maxTokens"/);
});

Deno.test("prose between two rules stays in the prompt", async () => {
  for (const prose of ["Make a game.", "Note: keys: arrows", "Goal: a game\n## Context: b.js"]) {
    const text = `---\n${prose}\n---\n## Output: a.js`;
    assert.equal((await parse(text)).prompt, text);
  }
});

Deno.test("faulty front matter is refused at its line", async () => {
  const cases = [
    ["---\ntestCmd: a\niterations: 0\n---", /iterations in front matter must be a whole number/, 3],
    ["\n---\ntestCmd: echo a: b\n---", /cannot read the front matter/, 3],
    ["---\niterations = 3\n---", /it sets no key/, 2],
    ["---\ntestCmd: &self [*self]\n---", /must be text, not a list/, 2],
    ["---\ntestCmd: npm test", /never closed/, 1],
  ];
  for (const [text, message, line] of cases) {
    const error = await parse(`${text}\n## Output: a.js`).catch((error) => error);
    assert.match(String(error.message), message);
    assert.deepEqual([error.exitCode, error.location.line], [2, line]);
  }
});

const name = fc.stringMatching(/^[a-zA-Z0-9é語_][a-z0-9_-]{0,6}$/);
const path = fc.tuple(fc.array(name, { maxLength: 2 }), name, fc.constantFrom(".js", ".test.ts", "", "/"))
  .map(([folders, file, end]) => [...folders, file].join("/") + end);

/** A path, and one of the ways to type it. */
const typedPath = fc.tuple(path, fc.constantFrom("", "./"), fc.constantFrom("/", "\\"), fc.constantFrom("", "`", '"'))
  .map(([path, dot, slash, quote]) => ({ path, typed: quote + (dot + path).replaceAll("/", slash) + quote }));

const directive = fc.record({
  kind: fc.constantFrom("output", "context"),
  paths: fc.array(typedPath, { minLength: 1, maxLength: 3 }),
  hashes: fc.constantFrom("#", "## ", "###  ", " ###### ", "##\t", "##\u00a0"),
  capitals: fc.nat(7),
  colon: fc.constantFrom(":", ": ", " : ", ":\t"),
  bullet: fc.constantFrom("", "", "\n- ", "\n\n* ", "\n  + ", "\n1. "),
  comma: fc.constantFrom(",", ", ", " , "),
  end: fc.constantFrom("", ",", "  "),
  after: fc.constantFrom(
    "Some prose.\n- a.txt",
    "## Output format\n- b.txt",
    "```\n## Output: c.txt\n```",
    "~~~md\n```\n## Context: d.txt\n~~~",
    "Write ## Output: e.txt there.",
    "",
  ),
});

function render({ kind, paths, hashes, capitals, colon, bullet, comma, end, after }) {
  const word = kind.slice(0, capitals).toUpperCase() + kind.slice(capitals);
  return `${hashes}${word}${colon}${bullet}${paths.map(({ typed }) => typed).join(bullet || comma)}${end}\n${after}`;
}

Deno.test("any directives, however they are typed, give their paths back", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(directive, { maxLength: 5 }), async (directives) => {
      const { outputs, context } = await parse(["## Output: first", ...directives.map(render)].join("\n"));
      const of = (wanted) =>
        directives.filter(({ kind }) => kind === wanted).flatMap(({ paths }) => paths.map((p) => p.path));
      assert.deepEqual(outputs, [...new Set(["first", ...of("output")])]);
      assert.deepEqual(context, [...new Set(of("context"))]);
    }),
    SEEDED,
  );
});

Deno.test("any text gives a usage error or paths that stay inside the project", async () => {
  const pieces = [
    ...["\n## Output: ", "\n## Context: ", "\n- ", "\n---\n", "\n```", "<!--", "-->", "\ntestCmd: ", "\niterations: "],
    ...[
      "..",
      "../",
      "./",
      ".git",
      ".env",
      "C:",
      "a.js",
      "&a ",
      "*a",
      "!!x ",
      "**",
      "__proto__",
      ..."\n\t /\\,`\"'{}[]:#\u200b",
    ],
  ];
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 9 },
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  const start = fc.constantFrom("", "---\n", "---\ntestCmd: ", "## Output: ", "## Output: a\n## Context: ");
  const outcomes = { parsed: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(start, fc.array(piece, { maxLength: 12 }), async (start, parts) => {
      const result = await parse(`${start}${parts.join("")}\n---\n## Output: z`).catch((error) => error);
      outcomes[result instanceof Error ? "refused" : "parsed"]++;
      if (result instanceof Error) {
        return assert.ok(result instanceof VibecError && result.exitCode === 2, result.stack);
      }
      for (const path of [...result.outputs, ...result.context]) {
        assert.doesNotMatch(path, /^\/|^[a-z]:|\\|(^|\/)(\.\.?|\.git)(\/|$)/i);
      }
      for (const path of result.context) assert.doesNotMatch(path, /(^|\/)\.env/);
    }),
    { ...SEEDED, numRuns: 5000 },
  );
  assert.ok(outcomes.parsed > 500 && outcomes.refused > 500, JSON.stringify(outcomes));
});
