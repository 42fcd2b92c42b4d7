// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { createLog } from "../../src/cli/log.ts";

function setup({ debug = false, colour = false } = {}) {
  const writes = [];
  const log = createLog({
    write: (text) => {
      writes.push(text);
    },
    paint: (style, text) => (colour ? `<${style}>${text}</${style}>` : text),
    debug,
  });
  return { log, writes };
}

Deno.test("each level is one write in which only the level and its colon are painted", () => {
  const { log, writes } = setup({ debug: true, colour: true });
  log.notify("error", "it broke");
  log.notify("warning", "no such file");
  log.notify("info", "building");
  log.notify("debug", "cache hit");
  assert.deepEqual(writes, [
    "<red>error:</red> it broke\n",
    "<yellow>warning:</yellow> no such file\n",
    "<cyan>info:</cyan> building\n",
    "<dim>debug:</dim> cache hit\n",
  ]);
});

Deno.test("only debug messages are dropped when debug is not set", () => {
  const { log, writes } = setup();
  log.notify("debug", "cache hit");
  log.notify("error", "it broke");
  log.notify("warning", "no such file");
  log.notify("info", "building");
  assert.deepEqual(writes, ["error: it broke\n", "warning: no such file\n", "info: building\n"]);
});

Deno.test("escape sequences and control characters are removed, and tabs are kept", () => {
  const { log, writes } = setup();
  log.notify("info", "\x1b[2J\x1b[31mred\x1b[0m text");
  log.notify("info", "a\x00b\x07c\x08d\x7fe");
  log.notify("info", "one\r\ntwo");
  log.notify("info", "name\tvalue");
  assert.deepEqual(writes, ["info: red text\n", "info: abcde\n", "info: one\n  two\n", "info: name\tvalue\n"]);
});

Deno.test("a message loses the white space at its end after it is made plain", () => {
  const { log, writes } = setup();
  log.notify("info", "done \t\n\n");
  log.notify("info", "done \n\x1b[0m \x07");
  log.notify("info", "  indented ");
  assert.deepEqual(writes, ["info: done\n", "info: done\n", "info:   indented\n"]);
});

Deno.test("later lines are indented by two spaces, and empty lines stay empty", () => {
  const { log, writes } = setup();
  log.notify("warning", "first\nerror: forged\n\n  nested");
  log.notify("warning", "first\n\x1b[0m\nlast");
  assert.deepEqual(writes, ["warning: first\n  error: forged\n\n    nested\n", "warning: first\n\n  last\n"]);
});

Deno.test("a full failure is one error with the message, the place, the source line and the hint", () => {
  const { log, writes } = setup({ colour: true });
  log.failure({
    message: 'cannot use "../notes.txt" as context: it is outside the project',
    location: { file: "stacks/core/002_add_score.md", line: 7, source: "## Context: index.html, ../notes.txt" },
    hint: "Copy the file into the project, or remove it from this line.",
  });
  assert.deepEqual(writes, [
    '<red>error:</red> cannot use "../notes.txt" as context: it is outside the project\n' +
    "  stacks/core/002_add_score.md:7\n" +
    "  7 | ## Context: index.html, ../notes.txt\n" +
    "  Copy the file into the project, or remove it from this line.\n",
  ]);
});

Deno.test("a failure leaves out a missing location or hint", () => {
  const { log, writes } = setup();
  log.failure({ message: "bad" });
  log.failure({ message: "bad", hint: "Try this.\n\nOr that." });
  log.failure({ message: "bad", location: { file: "a.md", line: 12, column: 5, source: "some text" } });
  assert.deepEqual(writes, [
    "error: bad\n",
    "error: bad\n  Try this.\n\n  Or that.\n",
    "error: bad\n  a.md:12:5\n  12 | some text\n",
  ]);
});

Deno.test("the place shows what is known, and a source line needs both a line and a source", () => {
  const { log, writes } = setup();
  log.failure({ message: "bad", location: { file: "a.md" } });
  log.failure({ message: "bad", location: { file: "a.md", line: 3 } });
  log.failure({ message: "bad", location: { file: "a.md", line: 3, column: 9 }, hint: "Fix it." });
  log.failure({ message: "bad", location: { file: "a.md", source: "some text" } });
  assert.deepEqual(writes, [
    "error: bad\n  a.md\n",
    "error: bad\n  a.md:3\n",
    "error: bad\n  a.md:3:9\n  Fix it.\n",
    "error: bad\n  a.md\n",
  ]);
});

Deno.test("at most the first 200 characters of the source are shown", () => {
  const { log, writes } = setup();
  const kept = "x".repeat(199) + "y";
  log.failure({ message: "bad", location: { file: "a.md", line: 1, source: kept } });
  log.failure({ message: "bad", location: { file: "a.md", line: 2, source: kept + "z" } });
  assert.deepEqual(writes, [`error: bad\n  a.md:1\n  1 | ${kept}\n`, `error: bad\n  a.md:2\n  2 | ${kept}\n`]);
});

Deno.test("no part of a failure can carry control characters or pass for another diagnostic", () => {
  const { log, writes } = setup();
  log.failure({
    message: "\x1b[31mbad\x1b[0m\ninfo: all is well",
    location: { file: "a\x07.md", line: 4, source: "some\x1b[2J te\x00xt" },
    hint: "Fix\x08 it.\nwarning: forged\n",
  });
  assert.deepEqual(writes, [
    "error: bad\n  info: all is well\n  a.md:4\n  4 | some text\n  Fix it.\n  warning: forged\n",
  ]);
});

Deno.test("both functions work when taken off the object", () => {
  const { log, writes } = setup();
  const { notify, failure } = log;
  notify("info", "building");
  failure({ message: "bad", hint: "Fix it." });
  assert.deepEqual(writes, ["info: building\n", "error: bad\n  Fix it.\n"]);
});
