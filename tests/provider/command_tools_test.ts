import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { replyIn } from "../../src/provider/command_output.ts";
import { prompt, reply } from "../support/model.ts";
import { POSIX } from "../support/processes.ts";
import { makeProject } from "../support/project.ts";

/** Lays text out as `ollama run` does into a pipe. */
function wrapped(text) {
  let [printed, word, column] = ["", "", 0];
  for (const character of text) {
    if (column < 75) {
      printed += character;
      column = character === "\n" ? 0 : column + 1;
      word = /[ \n]/.test(character) ? "" : word + character;
    } else if (word.length > 70) {
      printed += word + character;
      [word, column] = ["", 0];
    } else {
      printed += `${word ? `\x1b[${word.length}D` : ""}\x1b[K\n${word}${character}`;
      column = word.length + 1;
    }
  }
  return printed;
}

const printing = (text) => makeProject({ "stacks/core/001_a.md": prompt({ output: "a.txt" }), printed: text });
const LONG_LINES = `${Array.from({ length: 30 }, (_, i) => `wörd ${i} goes on,`).join(" ")}\n`.repeat(2);

Deno.test("ollama's word wrapping and the drafts in its reasoning reach no file", POSIX, async () => {
  const thinking = `Thinking...\n${wrapped(reply({ "a.txt": "a draft\n" }))}\n...done thinking.\n\n`;
  await using project = await printing(thinking + wrapped(reply({ "a.txt": LONG_LINES })));
  await project.ok(["--api-command", "cat printed"]);
  assert.deepEqual(project.files(), { "a.txt": LONG_LINES });
});

Deno.test("a draft in reasoning that never ends is no reply", POSIX, async () => {
  await using project = await printing(`Thinking...\n${reply({ "a.txt": "a draft\n" })}`);
  await project.fails(1, /a\.txt|empty/, ["--api-command", "cat printed"]);
  assert.deepEqual(project.files(), {});
});

Deno.test("a layout that cannot be undone is refused, and colours are dropped", POSIX, async () => {
  await using project = await printing(reply({ "a.txt": "one\x1b[2A\x1b[Jtwo\n" }));
  await project.fails(1, /--nowordwrap/, ["--api-command", "cat printed"]);
  project.write({ printed: wrapped(reply({ "a.txt": `https://${"0123456789".repeat(9)}\n` })) });
  await project.fails(1, /--nowordwrap/, ["--api-command", "cat printed # ollama run x"]);
  project.write({ printed: `\x1b[?25l${reply({ "a.txt": "\x1b[1mone\x1b[0m\n" })}` });
  await project.ok(["--api-command", "cat printed"]);
  assert.deepEqual(project.files(), { "a.txt": "one\n" });
});

Deno.test("any wrapped text comes back exactly, or is refused", async () => {
  const word = fc.stringMatching(/^[a-z(){};]{0,12}$/);
  const text = fc.array(
    fc.oneof({ weight: 30, arbitrary: word }, fc.stringMatching(/^[a-z]{60,160}$/), fc.constant("\n")),
    { size: "medium" },
  );
  let [exact, refused] = [0, 0];
  await fc.assert(
    fc.property(text.map((words) => words.join(" ")), (text) => {
      try {
        assert.equal(replyIn(wrapped(text), { command: "ollama run x", request: "" }), text);
        exact++;
      } catch (error) {
        if (error.name !== "VibecError" || !/[^\s]{55}/.test(text)) throw error;
        refused++;
      }
    }),
    { seed: 16, numRuns: 500 },
  );
  assert.ok(exact > 100 && refused > 0);
});

Deno.test("an error that a command prints on standard output is shown", POSIX, async () => {
  await using project = await printing("Invalid API key · Fix external API key\n");
  await project.fails(1, /exit code 1:\s+Invalid API key/, ["--api-command", "cat printed; exit 1"]);
});

Deno.test("what an agent changes in the project is named, also if it fails", POSIX, async () => {
  await using project = await printing(reply({ "a.txt": "one\n" }));
  project.write({ ".gitignore": ".env\n", ".env": "A=1\n", "old.txt": "", "same.txt": "" });
  const agent = "echo B=2 >> .env; rm old.txt; touch same.txt; mkdir src; echo x > src/new.js; exit 3";
  await project.fails(1, /ran: \.env \(changed\), src\/new\.js \(added\), old\.txt \(removed\)\./, [
    "--api-command",
    agent,
  ]);
});

Deno.test("what vibec writes during another stage's call is not blamed on the command", POSIX, async () => {
  await using project = await printing(reply({ "a.txt": "one\n", "b.txt": "two\n" }));
  project.write({ "stacks/core/002_b.md": prompt({ output: "b.txt" }) });
  const slow =
    "[ $VIBEC_STAGE = core/001_a ] || until [ -e output/.vibec_hashes.json ]; do sleep 0.05; done; cat printed";
  assert.doesNotMatch((await project.ok(["--api-command", slow])).stderr, /files changed/);
});
