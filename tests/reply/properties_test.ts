import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { isDeclared } from "../../src/base/paths.ts";
import { joinContinuation } from "../../src/reply/continuation.ts";
import { isCode } from "../../src/reply/file_kinds.ts";
import { trackFile } from "../../src/reply/progress.ts";
import { assertGives, edit, read, render, SEEDED } from "./replies.ts";

const awkwardLine = fc.oneof(
  fc.string({ maxLength: 12 }),
  fc.string({ unit: "grapheme", maxLength: 4 }),
  fc.constantFrom(
    ...["", "```", "```js", "````", "  ```", "~~~", "~~~~ md", "File: d/a.js", "## d/b.md", "File: d/a.js (unchanged)"],
    ...["<think>", "</think>", "<<<<<<< SEARCH", "=======", ">>>>>>> REPLACE", "// ...", "Run:", '"""', "\0", "a\rb"],
  ),
);
const text = (lines: string[]): string => lines.map((line) => line + "\n").join("");
const path = fc.constantFrom("d/a.js", "d/b.md", "d/__init__.py", "d/[id]/(x)/p.tsx", "d/my notes.txt", "d/Makefile");

Deno.test("any files, rendered as asked, come back exactly", async () => {
  const content = fc.array(awkwardLine).map(text).filter((body) => !body.trimStart().startsWith("<<<<<<<"));
  const talk = fc.constantFrom("", "\n", "\nNext comes another file.\n\n");
  const files = fc.dictionary(path, content, { minKeys: 1, noNullPrototype: true });
  const property = fc.property(files, talk, fc.constantFrom("", "md"), fc.boolean(), (files, talk, tag, folder) => {
    // No program starts with a fence or with its own label.
    fc.pre(Object.entries(files).every(([name, body]) => !isCode(name) || !/^\s*(?:```|~~~|File: )/.test(body)));
    const reply = talk + Object.entries(files).map(([name, body]) => render(name, body, tag) + talk).join("");
    assertGives(reply, files, { outputs: folder ? ["d/"] : undefined });
  });
  await fc.assert(property, SEEDED);
});

const statements = fc.uniqueArray(fc.nat(999), { minLength: 2, maxLength: 8 })
  .map((ids) => ids.map((id) => `${"  ".repeat(id % 3)}const v${id} = f${id}(${id * 7});`));

Deno.test("a reply cut anywhere and continued in any style gives the same files, or is refused as unclear", async () => {
  const style = fc.constantFrom("exact", "line", "lines", "reopen", "relabel", "restart");
  const property = fc.property(statements, fc.nat(), style, fc.boolean(), (lines, seed, style, talks) => {
    const files = { "a.js": text(lines), "b.md": "# B\n\n```sh\nmake\n```\n\nThe end.\n" };
    const reply = render("a.js", files["a.js"], "js") + "\n" + render("b.md", files["b.md"], "md");
    const top = "File: a.js\n```js\n".length;
    const cut = style === "exact" ? seed % reply.length : top + seed % files["a.js"].length;
    const line = reply.lastIndexOf("\n", cut - 1) + 1;
    // Without a fence, a repeated indent and letter cannot be told from more of the same line.
    fc.pre(style !== "line" || cut === line || reply.slice(line, cut).trim().length > 1);
    const next = {
      exact: reply.slice(cut),
      line: reply.slice(line),
      lines: reply.slice(Math.max(top, reply.lastIndexOf("\n", line - 2) + 1)),
      reopen: "```js\n" + reply.slice(line),
      relabel: "File: a.js (continued)\n```js\n" + reply.slice(line),
      restart: reply,
    }[style];
    // One whole line that comes again is the file's own text.
    fc.pre(style !== "lines" || line > top && reply.slice(line, cut).trim() !== "");
    const joined = joinContinuation(reply.slice(0, cut), (talks ? "Continuing from the cut:\n\n" : "") + next);
    const plain = !/^ +$/.test(reply.slice(line, cut)) && (style === "exact" ? !talks : !style.startsWith("line"));
    if (plain || joined !== undefined) assertGives(joined ?? assert.fail("refused"), files);
  });
  await fc.assert(property, SEEDED);
});

Deno.test("an edit changes its own lines and nothing else, under any indent and line end", async () => {
  const end = fc.constantFrom("\n", "\r\n");
  const property = fc.property(statements, statements, fc.nat(), fc.nat(), end, (lines, added, a, b, end) => {
    const from = a % lines.length;
    const count = 1 + b % (lines.length - from);
    const file = (all: string[]): string => all.map((line) => `\t${line}${end}`).join("");
    const search = text(lines.slice(from, from + count).map((line) => line + " "));
    assertGives(render("a.js", edit(search, text(added))), { "a.js": file(lines.toSpliced(from, count, ...added)) }, {
      earlier: { "a.js": file(lines) },
    });
  });
  await fc.assert(property, SEEDED);
});

Deno.test("no text makes the parser throw, or give a file that was not declared", async () => {
  const noise = fc.array(fc.tuple(awkwardLine, fc.constantFrom("\n", "\n", "\n", "\r\n", "")), { size: "medium" })
    .map((parts) => parts.flat().join(""));
  const outputs = fc.constantFrom(["d/a.js"], ["d/b.md"], ["d/"], ["d/a.js", "d/b.md"]);
  const property = fc.property(noise, noise, outputs, (first, second, outputs) => {
    trackFile()(first);
    for (const reply of [first, joinContinuation(first, second) ?? second]) {
      const reading = read(reply, outputs, { "d/a.js": second });
      for (const name of reading.files.keys()) assert.ok(isDeclared(name, outputs));
      if (reading.ok) assert.ok(reading.files.size >= outputs.length);
      else assert.match(reading.problem, /^[a-z].*\.$/s);
    }
  });
  await fc.assert(property, { ...SEEDED, numRuns: 200 });
});
