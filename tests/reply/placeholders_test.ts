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

Deno.test("a common placeholder in a widely used language is refused even for a few lines", () => {
  for (
    const words of [
      "same as above",
      "resto del código",
      "le reste du code",
      "其他代码",
      "остальной код",
      "기존 코드 유지",
    ]
  ) {
    assertPlaceholder(`${rules(0, 10)}// ${words}\n${rules(14, 24)}`);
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
  for (const words of ["The other rules were removed.", "Moved to b.src"]) {
    assertHonest(`${rules(0, 2)}// ${words}\n`);
  }
  assertHonest(rules(0, 2) + rules(2, 24).replace(/^r/gm, "// r"));
  assertHonest(`${rules(0, 16)}// These two end the game.\n${rules(22, 24)}`);
});

Deno.test("comments that only sound like placeholders pass", () => {
  assertHonest(`${rules(0, 12)}// ... existing code ...\n${rules(12, 24)}`);
  assertHonest(`${rules(0, 12)}// The score stays the same on a draw.\nrule(-12);\n${rules(13, 24)}`);
  assertHonest(`${rules(0, 12)}// ...and then wait\nwait(12);\n${rules(13, 24)}`);
  assertHonest(`${rules(0, 2)}// Alle Regeln in einer Schleife\nfor (const n of all) rule(n);\n`);
  assertHonest(`${rules(0, 2)}call(\n  ...rest,\n  "Wait...",\n);\n`);
  assertHonest(`// Tiny rule engine\n\nrun(all);\n`);
  const advice =
    "Change one rule at a time and keep the rest, so that a failing check points at the one rule that caused it.";
  assertHonest(`${rules(0, 2)}${advice}\n`, "a.md");
  assertHonest(`${rules(0, 2)}# Other sections\n`, "a.md");
  assertHonest(`// ...\n${rules(0, 2)}`, "a.src", `// ...\n${EARLIER}`);
});

const handler = (n: number, code = n): string => `function on${n}() {\n  send(${code});\n}\n`;
const HANDLERS = Array.from({ length: 12 }, (_, n) => handler(n)).join("");

Deno.test("a changed line beside a placeholder does not hide it", () => {
  for (const words of ["(other handlers here)", "handlers 1-10 not shown", "他の関数は同じです", "muut käsittelijät"]) {
    // The second new body is one that another handler had.
    for (const code of [404, 10]) {
      assertPlaceholder(`${handler(0, code)}\n// ${words}\n${handler(11)}`, "a.js", HANDLERS);
    }
  }
});

Deno.test("a rewrite may quote its prompt, but the quotation does not excuse a file that is mostly gone", () => {
  const arrows = Array.from({ length: 12 }, (_, n) => `const on${n} = () => send(${n});\n`).join("");
  for (
    const quote of [
      '// PROMPT: "Keep the existing functions unchanged"',
      "// Prompt: keep the existing functions unchanged",
      "/* As asked: 'the rest stays the same...' */",
    ]
  ) {
    for (const gap of ["\n", "\n\n"]) {
      assertHonest(quote + gap + arrows, "a.js", HANDLERS);
      assertHonest(quote + gap + HANDLERS.replaceAll("send", "post").replaceAll(" on", " at"), "a.js", HANDLERS);
      assertHonest(
        handler(0) + quote + gap + HANDLERS.slice(handler(0).length).replaceAll("send", "post"),
        "a.js",
        HANDLERS,
      );
      assertPlaceholder(quote + gap + handler(12), "a.js", HANDLERS);
    }
  }
  assertPlaceholder(`${rules(0, 10)}// "existing code unchanged"\n${rules(13, 24)}`);
});

Deno.test("a new file is refused for a stock placeholder in a comment of its own language", () => {
  for (
    const [path, remark] of [
      ["a.js", "// ... rest of the code ..."],
      ["a.css", "/* existing styles... */"],
      ["a.py", "    # Rest of the file remains unchanged"],
      ["a.html", "<!-- ... existing content ... -->"],
      ["a.rs", "// ... 其余代码保持不变"],
      ["a.go", "// ... el resto del código ..."],
    ]
  ) assertRefused(render(path, `it("isn't");\n${remark}\n`), /^the placeholder /, { outputs: [path] });
});

Deno.test("a new file may quote a placeholder, or have a comment that resembles one", () => {
  const stock = "... existing code ...";
  for (
    const [path, text] of [
      ["a.md", `// ${stock}\n<!-- ${stock} -->\n`],
      ["a.txt", `# ${stock}\n`],
      ["a.js", `const sample = \`\n// ${stock}\n\`;\nfind("// ${stock}");\n`],
      ["a.js", "// ...and the rest of the code can rely on it\n// Other functions\n// ...\n// Your code goes here\n"],
      ["a.py", `SAMPLE = """\n# ${stock}\n"""\n`],
    ]
  ) assertGives(render(path, text), { [path]: text });
});

Deno.test("a version that the model was not shown exposes a placeholder, and is never kept or edited", () => {
  const stage = { outputs: ["a.js"], unseen: { "a.js": HANDLERS } };
  const lazy = "// ... what you had\nstart();\n";
  assertGives(render("a.js", lazy), { "a.js": lazy });
  assertRefused(render("a.js", lazy), /stands in for 36 lines/, stage);
  assertRefused("File: a.js (unchanged)", /no earlier version/, stage);
  assertRefused(render("a.js", edit("  send(3);\n", "")), /no earlier version to edit/, stage);
  const fresh = "start();\n// Loading...\n\n// Käynnistys\n";
  assertGives(render("a.js", fresh), { "a.js": fresh }, stage);
});
