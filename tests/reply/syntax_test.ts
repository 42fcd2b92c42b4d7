import assert from "node:assert/strict";
import { brokenSyntax } from "../../src/reply/syntax.ts";

const COMMENTED = '{\n  // why\n  "a": [1, /* two */ 2,],\n}\n';

Deno.test("a text that breaks its format is refused with its line and column", async () => {
  const cases: [string, string | undefined, string, RegExp][] = [
    ["a.json", "{}", '{\n  "a": 1\n  "b": 2\n}', /^is not valid JSON: line 3, column 3: comma expected$/],
    ["package.json", "{}", COMMENTED, /line 2, column 3/],
    ["package.json", undefined, '{"a": 1,}', /line 1, column 9/],
    ["A.JSON", "{}", "", /line 1, column 1/],
    ["tests/fixtures/a.json", "{}", "{", /line 1/],
    ["tsconfig.json", COMMENTED, "{ // open\n", /JSON with comments: line 2/],
    ["data.json", COMMENTED, "[,]", /JSON with comments: line 1/],
    ["a.jsonc", "{}", "{} /* open", /line 1, column 4/],
    ["a.jsonl", "1\n2\n", "1\n{\n", /JSON Lines: line 2/],
    ["a.yml", "a: !Ref b\n", "a: !Ref b\n---\nc: [1\nd: 2\n", /YAML: line 4/],
    ["a.yaml", "a: 1\n", "a: 1\na: 2\n", /line 2, column 1: duplicate/],
    ["a.yaml", "a: &x 1\nb: *x\n", "b: *x\n", /alias/],
    ["a.md", "---\ntitle: a\n---\n", "---\ntitle: a: b\n---\n", /front matter: line 2/],
  ];
  for (const [path, before, after, why] of cases) {
    assert.match(await brokenSyntax(path, { before, after }) ?? `${path} was accepted`, why);
  }
});

Deno.test("comments where they are allowed, tags, templates and files that were broken are accepted", async () => {
  const lenient = ["tsconfig.app.json", "a/jsconfig.json", "deno.json", ".vscode/tasks.json", ".devcontainer.json"];
  const cases: [string, string | undefined, string][] = [
    ...lenient.map((path): [string, string, string] => [path, "{}", COMMENTED]),
    ["data.json", "[1] // one", COMMENTED],
    ["a.json", "{{ body }}", "{{ other }}"],
    ["a.json", "{}", "\uFEFF[]"],
    ["tests/fixtures/a.json", undefined, "{"],
    ["chart/templates/a.yaml", undefined, "{{- if .x }}\na: 1\n"],
    ["a.yaml", "a: 1", "a: !Ref b\nc: !If [x, y]\n---\nd: !M { e: 1 }\nf: !!python/name:x\n? [g]\n: !!binary aGk=\n"],
    ["a.yaml", "a: 1", "a: &a { x: 1 }\nb:\n  <<: *a\n  x: 2\n"],
    ["a.yaml", "a: 1", "# nothing\n"],
    ["a.md", "# A\n", "---\nProse, with: two: colons\n---\n"],
    ["a.txt", "{}", "{"],
  ];
  for (const [path, before, after] of cases) assert.equal(await brokenSyntax(path, { before, after }), undefined, path);
});

Deno.test("deep nesting does not overflow the stack", async () => {
  const open = "[".repeat(100_000);
  for (const path of ["a.json", "a.jsonc", "a.yaml"]) {
    assert.equal(await brokenSyntax(path, { before: "[]", after: open + "]".repeat(100_000) }), undefined);
  }
  for (const path of ["a.json", "a.jsonc"]) {
    assert.match(await brokenSyntax(path, { before: "[]", after: open }) ?? "", /line 1, column 100001/);
  }
});
