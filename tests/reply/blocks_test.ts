import assert from "node:assert/strict";
import { trackFile } from "../../src/reply/progress.ts";
import { assertGives, assertRefused, edit, render } from "./replies.ts";

const CODE = "let hour = 0;\ntick(hour);\n";
const FILE = render("clock.js", CODE, "js");
const CLOCK = { "clock.js": CODE };
const ONLY = { outputs: ["clock.js"] };

/** Apostrophes stand for backticks, which keeps these replies legible. */
const ticks = (text: string): string => text.replaceAll("'''", "```");

Deno.test("tildes, longer closers, list indents, CRLF and a BOM give the same file", () => {
  for (
    const reply of [
      `File: clock.js\n~~~ js\n${CODE}~~~`,
      `File: clock.js\n'''js \n${CODE}'''\`\`  \n`,
      "1. File: clock.js\n   '''js\n   let hour = 0;\n   tick(hour);\n   '''\n",
      "\uFEFF" + FILE.replaceAll("\n", "\r\n"),
      `'''\n${FILE}'''\n`,
      `'''\`markdown\n${FILE}'''\`\nDone.`,
      `${FILE}'''\n`,
    ]
  ) assertGives(ticks(reply), CLOCK);
});

Deno.test("a document keeps inner fences as long as its own, whatever follows it", () => {
  for (
    const text of [
      "# Clock\n\n'''sh\nmake\n'''\n\n'''js\ntick();\n'''\n",
      "# Clock\n\nBuild:\n\n'''\nmake\n'''\n\nEnjoy.\n",
      "# Clock\n\n'''\nmake\n'''\n",
      "## Files\n'''\nclock.js\n'''\n\n## Use\n'''sh\nmake\n'''\nBye.\n",
      "### Licence\n'''\n\nFree.\n\n'''\n",
      "Steps\n1. Build\n   '''\n   make\n   '''\n2. Run\n",
      "# Clock\n\n### clock.js\n\n'''js\ntick();\n'''\n\nBye.\n",
    ].map(ticks)
  ) {
    const readme = ticks(`File: README.md\n'''md\n${text}'''\n`);
    for (const after of ["", "\nRun:\n'''sh\nmake\n'''\n", "\nRun:\n\n'''\nmake\n'''\n"].map(ticks)) {
      assertGives(readme + after, { "README.md": text });
      assertGives(readme + after + "\n" + FILE, { "README.md": text, ...CLOCK });
    }
    assertGives(ticks(`'''md\n${text}'''`), { "README.md": text });
  }
});

Deno.test("code keeps the fences in its strings", () => {
  for (const text of ["\"\"\"\nUse:\n'''\nf()\n'''\n\"\"\"\n", "def f():\n  \"\"\"\n  '''\n  f()\n  '''\n  \"\"\"\n"]) {
    assertGives(ticks(`File: f.py\n'''python\n${text}'''\n`), { "f.py": ticks(text) });
  }
});

Deno.test("a snippet in a bare fence after a file is not part of it", () => {
  assertGives(FILE + ticks("\nRun\n'''\nnode clock.js\n'''\nBye."), CLOCK);
  assertGives(ticks("File: a.md\n'''\n# A\n'''\n\nView it:\n'''\nless a.md\n'''"), { "a.md": "# A\n" });
});

Deno.test("fences that can be read in two ways are refused", () => {
  assertRefused(ticks("File: a.md\n'''\none\n'''\ntwo\n'''\nthree\n'''\nfour"), /not clear which fence ends/, {
    outputs: ["a.md"],
  });
});

Deno.test("a file whose fence is not closed is refused, but a cut snippet after it is harmless", () => {
  assertRefused(FILE.slice(0, -5), /block for clock.js is never closed/, ONLY);
  assertRefused(FILE + FILE.slice(0, -5), /never closed/, ONLY);
  assertRefused(ticks("File: a.md\n'''md\nBuild:\n'''sh\nmake\n'''\n"), /never closed/, { outputs: ["a.md"] });
  assertRefused(ticks(`File: s/a.js\n'''js\na();\n${render("s/b.js", CODE, "js")}\nRun:\n'''\nx\n'''`), /never/, {
    outputs: ["s/"],
  });
  assertRefused(ticks(`File: s/a.js\n'''\na();\n${render("s/b.js", CODE)}`), /which fence ends the block for s\/a.js/, {
    outputs: ["s/"],
  });
  assertGives(FILE + ticks("Run:\n'''sh\nnode cl"), CLOCK);
});

Deno.test("drafts inside reasoning are ignored", () => {
  const draft = render("clock.js", "draft();\n") + render("s/draft.js", "");
  for (
    const reasoning of [
      `<thinking>\n${draft}</thinking>\n`,
      `<think>Hm.\n${draft.slice(0, 25)}\nNo.</think>`,
      `So:\n${draft}</think>\n\n`,
      `<think>\nI end with "</think>".\n${draft}</think>\n`,
    ]
  ) assert.deepEqual(assertGives(reasoning + FILE, CLOCK), []);
  assertRefused(`<think>\n${FILE}`, /ends inside its reasoning/, ONLY);
});

Deno.test("a well-formed file may itself read like a reply", () => {
  const text = `Replies:\n<think>\n${FILE}</think>\nFile: clock.js (unchanged)\n${edit("a\n", "b\n")}`;
  assertGives(FILE + render("guide.md", text), { ...CLOCK, "guide.md": text }, { earlier: { "guide.md": "a\n" } });
});

Deno.test("a corrected version replaces the first, and a quotation does not", () => {
  const first = render("clock.js", "let hour = 1;\ntick(hour);\n");
  assert.match(assertGives(`${first}Oops.\n${FILE}`, CLOCK)[0], /more than one version of clock.js/);
  assertGives(first + ticks(`Sorry, this is the right clock.js:\n'''js\n${CODE}'''`), CLOCK);
  assertGives(FILE + ticks("The heart of `clock.js` is:\n'''js\ntick(hour);\n'''"), CLOCK);
  assertGives(FILE + ticks("### clock.js\n'''js\ntick(hour);\n'''"), CLOCK);
  assertRefused(first + ticks(`Or:\n'''js\n${CODE}'''`), /second version of clock.js/, ONLY);
});

Deno.test("a part of a file or a diff is not taken for the file", () => {
  assertRefused(render("clock.js", "tick();\n".repeat(12)) + FILE, /too short/, ONLY);
  assertRefused(FILE + render("clock.js (continued)", "tock();\n"), /only a part/, ONLY);
  assertRefused(render("clock.js", "-a\n+b\n", "diff"), /is a diff/, ONLY);
  assertGives(render("fix.patch", "-a\n+b\n", "diff"), { "fix.patch": "-a\n+b\n" });
});

Deno.test("progress names each file once its label is complete, however the reply is split", () => {
  const reply = `<think>\nFile: draft.js\n</think>\n${render("a.md", FILE)}\n**b.css**\n` + ticks("'''css\n'''\n");
  for (const size of [1, 7]) {
    const track = trackFile();
    const seen = new Set(reply.match(new RegExp(`.{1,${size}}`, "gs"))!.map(track));
    assert.deepEqual([...seen], [undefined, "a.md", "b.css"]);
  }
  assert.equal(trackFile()("File: \x1b[31mred.js\n"), "red.js");
});

Deno.test("a script is not cut at a bare fence in its here-document", () => {
  for (const body of ["Result\n'''\n$out\n'''\n", "'''\n\n$out\n'''\n", "'''\n"]) {
    const text = ticks(`cat <<'END'\n${body}END\necho done\n`);
    const reply = ticks(`File: a.sh\n'''sh\n${text}'''\n`);
    if (body === "'''\n") assertRefused(reply, /never closed/, { outputs: ["a.sh"] });
    else assertGives(reply, { "a.sh": text });
    assertGives(render("a.sh", text), { "a.sh": text });
  }
});

Deno.test("a document is not cut at an example that starts with a blank line", () => {
  for (const example of ["\n  CLOCK\n", "\n  CLOCK\n\n"]) {
    const reply = ticks(`File: a.md\n'''md\nIt greets you.\n'''\n${example}'''\nMIT\n'''\n`);
    assertRefused(reply, /not clear which fence ends/, { outputs: ["a.md"] });
  }
});

Deno.test("a diff without a tag is not taken for the file", () => {
  for (const start of ["diff --git a/clock.js b/clock.js\n", "@@ -1,2 +1,2 @@\n", "--- old\n+++ new\n@@ -1 +1 @@\n"]) {
    const diff = start + "-a\n+b\n";
    assertRefused(render("clock.js", diff), /is a diff/, ONLY);
    assertGives(render("fix.diff", diff), { "fix.diff": diff });
  }
});

Deno.test("a second fence or a repeated name does not end up in code", () => {
  assertRefused(render("clock.js", ticks(`'''js\n${CODE}'''\n`)), /starts with a second fence/, ONLY);
  assertGives(render("a.json", "// a.json\n{}\n"), { "a.json": "{}\n" });
  assertGives(render("clock.js", "File: clock.js\n" + CODE), CLOCK);
  assertGives(render("clock.js", "// clock.js\n" + CODE), { "clock.js": "// clock.js\n" + CODE });
});

Deno.test("one block that holds two files is refused", () => {
  const stage = { outputs: ["s/"] };
  for (const word of ["File: ", ""]) {
    const reply = ticks(`'''js\n// ${word}s/a.js\na();\n\n// ${word}s/b.js\nb();\n'''`);
    assertRefused(reply, /s\/a.js also holds s\/b.js/, stage);
  }
  const bundle = "// File: s/b.js\nb();\n";
  assertGives(render("s/a.js", bundle) + render("s/b.js", "b();\n"), { "s/a.js": bundle, "s/b.js": "b();\n" }, stage);
});

Deno.test("a file under a declared folder may be named with the output folder", () => {
  assertGives(render("s/a.js", CODE) + render("output/current/s/b.js", CODE), { "s/a.js": CODE, "s/b.js": CODE }, {
    outputs: ["s/"],
  });
});
