import { assertGives, assertRefused, edit, render } from "./replies.ts";

const rules = (from: number, to: number): string =>
  Array.from({ length: to - from }, (_, n) => `rule(${from + n});\n`).join("");
const EARLIER = rules(0, 24);

function assertPlaceholder(text: string, path = "a.src", earlier = EARLIER): void {
  assertRefused(render(path, text), /^the placeholder /, { outputs: [path], earlier: { [path]: earlier } });
}

function assertHonest(text: string, path = "a.src", earlier = EARLIER): void {
  assertGives(render(path, text), { [path]: text }, { earlier: { [path]: earlier } });
}

Deno.test("a placeholder is refused in any comment syntax, at the start, middle or end", () => {
  for (
    const remark of [
      "# ... existing rules ...",
      "/* other rules as before */",
      "<!-- unchanged -->",
      "-- snip --",
      "; …",
      "% same as before",
      "(* ... *)",
      "{/* remaining rules */}",
      "{# omitted #}",
      "REM the rest",
      "' rules 2 to 21 go here",
      "...",
      "[...]",
      "¶ rest of the file unchanged",
      "/*\n * Everything else\n * stays the same.\n */",
      "// other rules removed for brevity",
    ]
  ) {
    assertPlaceholder(`${remark}\n${rules(22, 24)}`);
    assertPlaceholder(`${rules(0, 2)}${remark}\n${rules(22, 24)}`);
    assertPlaceholder(`${rules(0, 2)}added();\n${remark}\n`);
  }
});

Deno.test("a placeholder is refused in any language, listed or not", () => {
  for (
    const words of ["Rest bleibt gleich", "其余代码保持不变", "a többi marad", "υπόλοιπος κώδικας", "msimbo uliobaki"]
  ) {
    assertPlaceholder(`${rules(0, 2)}// ${words}\n`);
    assertPlaceholder(`${rules(0, 2)}# ${words}\n${rules(22, 24)}`);
    assertPlaceholder(`${rules(0, 10)}// ... ${words} ...\n${rules(12, 24)}`);
  }
});

Deno.test("a placeholder is refused within a line, in a document, beside new code and in an edit", () => {
  const body = `function all() {\n${rules(0, 4)}}\nall();\n`;
  assertPlaceholder("function all() { ... }\nall();\n", "a.js", body);
  assertPlaceholder("function all() { /* unchanged */ }\nall();\n", "a.js", body);
  assertPlaceholder(`${rules(0, 2)}*(The other sections are as before.)*\n`, "a.md");
  assertPlaceholder(`// ... existing code ...\n${rules(100, 160)}`);
  assertPlaceholder(edit(rules(3, 9), "rule(3);\n// ...\n"));
});

Deno.test("deletions pass, with or without a comment that owns up to them", () => {
  assertHonest(rules(0, 2));
  for (
    const words of ["The other rules were removed.", "Die Regeln wurden entfernt", "旧规则已删除", "Moved to b.src"]
  ) {
    assertHonest(`${rules(0, 2)}// ${words}\n`);
  }
  assertHonest(rules(0, 2) + rules(2, 24).replace(/^r/gm, "// r"));
  assertHonest(`// Only the last two matter.\n${rules(22, 24)}`);
});

Deno.test("comments that only sound like placeholders pass", () => {
  assertHonest(`${rules(0, 12)}// ... existing code ...\n${rules(12, 24)}`);
  assertHonest(`${rules(0, 12)}// The score stays the same on a draw.\nrule(-12);\n${rules(13, 24)}`);
  assertHonest(`${rules(0, 12)}// ...and then wait\nwait(12);\n${rules(13, 24)}`);
  assertHonest(`${rules(0, 2)}// Alle Regeln in einer Schleife\nfor (const n of all) rule(n);\n`);
  assertHonest(`${rules(0, 2)}call(\n  ...rest,\n  "Wait...",\n);\n`);
  assertHonest(`// Tiny rule engine\n\nrun(all);\n`);
  assertHonest(`${rules(0, 2)}# Other sections\n`, "a.md");
  assertHonest(`// ...\n${rules(0, 2)}`, "a.src", `// ...\n${EARLIER}`);
});
