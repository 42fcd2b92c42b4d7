// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { parseArguments } from "../../src/cli/args.ts";

const tables = {
  options: [
    { key: "stacks", flag: "--stacks", type: { kind: "list" }, placeholder: "A,B", help: "pick stacks" },
    { key: "testCmd", flag: "--test-cmd", type: { kind: "text" }, placeholder: "CMD", help: "run the tests" },
    {
      key: "retries",
      flag: "--retries",
      type: { kind: "number", whole: true, min: 0 },
      placeholder: "N",
      help: "retry",
    },
    { key: "force", flag: "--force", type: { kind: "switch" }, help: "build everything" },
    { key: "out", flag: "--out", command: "report", type: { kind: "text" }, placeholder: "PATH", help: "write here" },
    { key: "json", flag: "--json", command: "diff", type: { kind: "switch" }, help: "print the changes as JSON" },
    { key: "json", flag: "--json", command: "adopt", type: { kind: "switch" }, help: "print the files as JSON" },
    { key: "prices", type: { kind: "map" }, help: "set prices" },
  ],
  commands: [
    { name: "build", summary: "build the project", details: [], options: ["stacks", "force"], examples: [] },
    { name: "status", summary: "show the state", details: [], options: [], examples: [] },
    { name: "blame", operand: "FILE", summary: "explain a file", details: [], options: [], examples: [] },
    { name: "report", summary: "write a report", details: [], options: ["out"], examples: [] },
    { name: "diff", operand: "[REF]", summary: "show changes", details: [], options: ["json"], examples: [] },
    { name: "adopt", operand: "PATH...", summary: "take files", details: [], options: ["json"], examples: [] },
  ],
};

/** Checks the whole result. `fields` holds what differs from the result of an empty command line. */
function assertParsed(args, fields) {
  assert.deepEqual(parseArguments(args, tables), { flags: {}, help: false, version: false, ...fields });
}

function assertMistake(args, message, hint) {
  assert.throws(() => parseArguments(args, tables), (error) => {
    assert.ok(error instanceof Error);
    assert.deepEqual(
      { message: error.message, hint: error.hint, exitCode: error.exitCode },
      { message, hint, exitCode: 2 },
    );
    return true;
  });
}

Deno.test("The first word is the command and the next its operand, and both are absent unless typed", () => {
  assert.deepEqual(parseArguments([], tables), { flags: {}, help: false, version: false });
  assertParsed(["status"], { command: "status" });
  assertParsed(["blame", "src/a.ts"], { command: "blame", operand: "src/a.ts" });
  assertParsed(["blame", "help"], { command: "blame", operand: "help" });
});

Deno.test("An operand in square brackets is one word or none", () => {
  assertParsed(["diff"], { command: "diff" });
  assertParsed(["diff", "main"], { command: "diff", operand: "main" });
  assertMistake(["diff", "main", "extra"], 'unexpected argument "extra"', "Usage: vibec diff [REF] [options]");
});

Deno.test("An operand with three dots is one word or more, which are all in operands", () => {
  assertParsed(["adopt", "a.ts"], { command: "adopt", operand: "a.ts", operands: ["a.ts"] });
  assertParsed(["adopt", "a.ts", "b.ts"], { command: "adopt", operand: "a.ts", operands: ["a.ts", "b.ts"] });
  assertParsed(["adopt", "--help"], { command: "adopt", help: true });
  assertMistake(["adopt"], "vibec adopt needs a PATH", "Usage: vibec adopt PATH... [options]");
});

Deno.test("A flag's value follows its first equals sign, or is the next argument", () => {
  assertParsed(["--stacks=core,tests"], { flags: { stacks: "core,tests" } });
  assertParsed(["--test-cmd=", "status"], { command: "status", flags: { testCmd: "" } });
  assertParsed(["--test-cmd=A=1 make\nB=2 make"], { flags: { testCmd: "A=1 make\nB=2 make" } });
  assertParsed(["--test-cmd=--force"], { flags: { testCmd: "--force" } });
  assertParsed(["--stacks", "core,tests"], { flags: { stacks: "core,tests" } });
  assertParsed(["--stacks", "status"], { flags: { stacks: "status" } });
  assertParsed(["--retries", "-1"], { flags: { retries: "-1" } });
});

Deno.test("A switch is true unless given a value, and never takes the next argument", () => {
  assertParsed(["--force"], { flags: { force: "true" } });
  assertParsed(["--force=false"], { flags: { force: "false" } });
  assertParsed(["--force", "build"], { command: "build", flags: { force: "true" } });
});

Deno.test("Flags may stand anywhere, and the last of a repeated flag counts", () => {
  assertParsed(["--force", "blame", "--stacks", "core", "a.ts", "--retries=2"], {
    command: "blame",
    operand: "a.ts",
    flags: { force: "true", stacks: "core", retries: "2" },
  });
  assertParsed(["--stacks=a", "build", "--stacks", "b"], { command: "build", flags: { stacks: "b" } });
  assertParsed(["--force", "--force=false"], { flags: { force: "false" } });
});

Deno.test("A single dash is a word, and so is everything after a lone double dash", () => {
  assertParsed(["blame", "-"], { command: "blame", operand: "-" });
  assertParsed(["blame", "--", "--help"], { command: "blame", operand: "--help" });
  assertParsed(["--force", "--", "blame", "-x"], { command: "blame", operand: "-x", flags: { force: "true" } });
});

Deno.test("Help and version set their own fields, and a first word help means --help", () => {
  assertParsed(["--help"], { help: true });
  assertParsed(["-h"], { help: true });
  assertParsed(["--version"], { version: true });
  assertParsed(["-v"], { version: true });
  assertParsed(["--help=false", "--version=false"], {});
  assertParsed(["help"], { help: true });
  assertParsed(["help", "status"], { command: "status", help: true });
  assertParsed(["status", "--help"], { command: "status", help: true });
});

Deno.test("An unknown flag is named without its value, with a suggestion if a name is close", () => {
  assertMistake(["--stack"], "unknown flag --stack", "Did you mean --stacks?");
  assertMistake(["--stack=private-text"], "unknown flag --stack", "Did you mean --stacks?");
  assertMistake(["--helpp"], "unknown flag --helpp", "Did you mean --help?");
  assertMistake(["--versio"], "unknown flag --versio", "Did you mean --version?");
  assertMistake(["--zzzzzzzzzz=private-text"], "unknown flag --zzzzzzzzzz", "See vibec --help.");
});

Deno.test("A flag with no value is a mistake whose hint shows the placeholder", () => {
  assertMistake(["--stacks"], "--stacks needs a value", "Write --stacks=A,B.");
  assertMistake(["--test-cmd", "--force"], "--test-cmd needs a value", "Write --test-cmd=CMD.");
  assertMistake(["--retries", "--", "build"], "--retries needs a value", "Write --retries=N.");
});

Deno.test("An unknown command is a mistake, with a suggestion if a name is close", () => {
  assertMistake(["buld"], 'unknown command "buld"', "Did you mean build?");
  assertMistake(["zzzzzzzzzz"], 'unknown command "zzzzzzzzzz"', "See vibec --help.");
});

Deno.test("A flag that belongs to one command is a mistake with any other", () => {
  assertParsed(["--out=r.html", "report"], { command: "report", flags: { out: "r.html" } });
  assertMistake(["status", "--out=r.html"], "--out belongs to vibec report", "See vibec report --help.");
  assertMistake(["--out", "r.html"], "--out belongs to vibec report", "See vibec report --help.");
});

Deno.test("A flag with several rows is taken by each of their commands, and a mistake names the first", () => {
  assertParsed(["diff", "--json"], { command: "diff", flags: { json: "true" } });
  assertParsed(["adopt", "a.ts", "--json"], {
    command: "adopt",
    operand: "a.ts",
    operands: ["a.ts"],
    flags: { json: "true" },
  });
  assertMistake(["status", "--json"], "--json belongs to vibec diff", "See vibec diff --help.");
});

Deno.test("Too many words or a missing operand is a mistake whose hint is the command's usage", () => {
  assertMistake(["status", "extra", "more"], 'unexpected argument "extra"', "Usage: vibec status [options]");
  assertMistake(["blame", "a.ts", "b.ts"], 'unexpected argument "b.ts"', "Usage: vibec blame FILE [options]");
  assertMistake(["blame"], "vibec blame needs a FILE", "Usage: vibec blame FILE [options]");
});

Deno.test("Mistakes are found in order, and with help or version only the first three count", () => {
  assertMistake(["buld", "--stack", "--retries"], "unknown flag --stack", "Did you mean --stacks?");
  assertMistake(["buld", "--retries", "--stack"], "--retries needs a value", "Write --retries=N.");
  assertMistake(["--out=x", "buld", "extra"], 'unknown command "buld"', "Did you mean build?");
  assertMistake(["status", "extra", "--out=x"], "--out belongs to vibec report", "See vibec report --help.");
  assertMistake(["blame", "--out=x"], "--out belongs to vibec report", "See vibec report --help.");

  for (const [flag, field] of [["--help", "help"], ["--version", "version"]]) {
    assertMistake([flag, "--stack"], "unknown flag --stack", "Did you mean --stacks?");
    assertMistake([flag, "--stacks"], "--stacks needs a value", "Write --stacks=A,B.");
    assertMistake([flag, "buld"], 'unknown command "buld"', "Did you mean build?");
    assert.equal(parseArguments([flag, "status", "--out=x"], tables)[field], true);
    assert.equal(parseArguments([flag, "status", "extra"], tables)[field], true);
    assertParsed([flag, "blame"], { command: "blame", [field]: true });
  }
});
