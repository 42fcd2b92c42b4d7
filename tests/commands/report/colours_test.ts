import assert from "node:assert/strict";
import { reportOf, storedProject } from "./projects.ts";

Deno.test("code has colours that span lines, and stays text", async () => {
  const tags = `</span><script>alert('&amp; &#x27; "😀"')</script><img src=x>`;
  const files = [
    ["a.js", `/* one\ntwo */\nconst s = \`${tags}\`;\n"\u202e";\n`],
    ["b.html", `${tags}\n`],
    ["c.unknown", "const plain\n"],
    ["d.js", `const long = "${"x".repeat(3000)}";\n`],
  ];
  await using project = await storedProject(4, (stage) => ({ path: files[stage - 1][0], text: files[stage - 1][1] }));
  await reportOf(project);
  const page = project.read("report.html");
  assert.match(page, /<ins data-n="2"><span class="c">two \*\/<\/span><\/ins>/);
  assert.match(page, /<div data-n="3"><span class="k">const<\/span> s = <span class="s">/);
  assert.match(page, /">const plain<\/ins>/);
  assert.match(page, /">const long = &quot;x+<em class="cut">/);
  assert.doesNotMatch(page, /<script|<img|\u202e/);
  const characters = { lt: "<", gt: ">", quot: '"', amp: "&" };
  const lines = [...page.matchAll(/<ins [^>]*>(.*?)<\/ins>/g)]
    .map(([, line]) => line.replace(/<[^>]*>/g, "").replace(/&(\w+);/g, (_, name) => characters[name]));
  assert.deepEqual(lines.slice(2, 5), [`const s = \`${tags}\`;`, '"<U+202E>";', tags]);
});
