// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { commandHelp, overview } from "../../src/cli/help.ts";

const BUILD = {
  name: "build",
  summary: "build what changed (the default)",
  details: ["It asks the model."],
  options: ["workdir", "stacks"],
  examples: [["vibec --dry-run", "see what would be asked"]],
};

const BLAME = {
  name: "blame",
  operand: "FILE",
  summary: "show which stage brought in each line of a file",
  details: ["It reads the stored stages, and calls no model."],
  options: ["stacks", "json"],
  examples: [["vibec blame game.js", "a path in output/current"]],
};

const WORKDIR = { key: "workdir", flag: "--workdir", type: { kind: "text" }, placeholder: "DIR", help: "the folder" };
const STACKS = {
  key: "stacks",
  flag: "--stacks",
  type: { kind: "list" },
  default: ["core"],
  placeholder: "A,B",
  help: "the stacks to build",
};
const AS_JSON = {
  key: "json",
  flag: "--json",
  command: "blame",
  type: { kind: "switch" },
  default: false,
  help: "print JSON in place of text",
};
const PRICES = { key: "prices", type: { kind: "map" }, help: "what the models cost" };
const OPTIONS = [WORKDIR, STACKS, AS_JSON, PRICES];

function flagLines(options, keys = options.map((option) => option.key)) {
  const lines = overview([BUILD, { ...BLAME, options: keys }], options).split("\n");
  const heading = lines.indexOf("Common options (vibec COMMAND --help explains all):");
  return lines.slice(heading + 1, lines.indexOf("Examples:"));
}

function optionLines(options, keys = options.map((option) => option.key)) {
  const lines = commandHelp({ ...BLAME, options: keys }, options).split("\n");
  return lines.slice(lines.indexOf("Options:") + 1, lines.indexOf("Examples:") - 1);
}

function switches(flags) {
  return flags.map((flag) => ({ key: flag.slice(2), flag, type: { kind: "switch" }, help: "do it" }));
}

Deno.test("the overview has the usage, the commands, the common flags and an example", () => {
  const lines = overview([BUILD, BLAME], OPTIONS).split("\n");
  assert.equal(lines[0], "Usage: vibec [command] [options]    Compiles prompts into tested code.");
  assert.match(lines[1], /^ {2}build {7}build what changed \(the default\)/);
  assert.deepEqual(lines.slice(2), [
    "  blame FILE  show which stage brought in each line of a file",
    "Common options (vibec COMMAND --help explains all):",
    "  --stacks --help --version",
    "Examples:",
    "  vibec --dry-run  see what would be asked",
    "",
  ]);
});

Deno.test("the overview prints a summary as it is, and does not mark the default command", () => {
  const lines = overview([{ ...BUILD, summary: "build what changed" }, BLAME], OPTIONS).split("\n");
  assert.equal(lines[1], "  build       build what changed");
});

Deno.test("the overview names the flags of no single command that a later command lists, in the table's order", () => {
  assert.deepEqual(flagLines(OPTIONS, ["stacks", "workdir"]), ["  --workdir --stacks --help --version"]);
  assert.deepEqual(flagLines(OPTIONS, []), ["  --help --version"]);
  assert.deepEqual(flagLines([PRICES, STACKS, AS_JSON, WORKDIR]), ["  --stacks --workdir --help --version"]);
  assert.deepEqual(flagLines([AS_JSON, PRICES]), ["  --help --version"]);
});

Deno.test("flags are filled into lines of at most 80 characters, indent included", () => {
  const five = ["--aaaaaaaaaa", "--bbbbbbbbbb", "--cccccccccc", "--dddddddddd", "--eeeeeeeeee"];
  assert.deepEqual(flagLines(switches([...five, "--fffffffffff"])), [
    "  --aaaaaaaaaa --bbbbbbbbbb --cccccccccc --dddddddddd --eeeeeeeeee --fffffffffff",
    "  --help --version",
  ]);
  assert.deepEqual(flagLines(switches([...five, "--ffffffffffff"])), [
    "  --aaaaaaaaaa --bbbbbbbbbb --cccccccccc --dddddddddd --eeeeeeeeee",
    "  --ffffffffffff --help --version",
  ]);
});

Deno.test("examples are aligned two spaces after the longest command line, and the overview has only the first", () => {
  const command = { ...BUILD, examples: [["vibec", "build it"], ["vibec --dry-run", "look first"]] };
  const examples = (text) => text.slice(text.indexOf("Examples:"));
  assert.equal(
    examples(commandHelp(command, OPTIONS)),
    "Examples:\n  vibec            build it\n  vibec --dry-run  look first\n",
  );
  assert.equal(examples(overview([command], OPTIONS)), "Examples:\n  vibec  build it\n");
});

Deno.test("a command's help has its usage, summary, details, options and examples", () => {
  assert.deepEqual(commandHelp(BLAME, OPTIONS).split("\n"), [
    "Usage: vibec blame FILE [options]",
    "",
    "Show which stage brought in each line of a file.",
    "It reads the stored stages, and calls no model.",
    "",
    "Options:",
    "  --stacks A,B  the stacks to build (core)",
    "  --json        print JSON in place of text",
    "",
    "Examples:",
    "  vibec blame game.js  a path in output/current",
    "",
  ]);
});

Deno.test("a command without an operand shows none, and its details stay as they are", () => {
  const command = { ...BUILD, name: "check", summary: "check the JSON", details: ["first line", "  second line"] };
  assert.deepEqual(commandHelp(command, OPTIONS).split("\n").slice(0, 5), [
    "Usage: vibec check [options]",
    "",
    "Check the JSON.",
    "first line",
    "  second line",
  ]);
});

Deno.test("a command's help has only the options that it lists, in its order", () => {
  assert.deepEqual(optionLines(OPTIONS, ["json", "workdir"]), [
    "  --json         print JSON in place of text",
    "  --workdir DIR  the folder",
  ]);
});

Deno.test("a default follows in brackets, a list joined by commas", () => {
  const type = { kind: "number", whole: true, min: 1 };
  const jobs = { key: "jobs", flag: "--jobs", type, default: 4, placeholder: "N", help: "how many" };
  assert.deepEqual(optionLines([{ ...WORKDIR, default: "here" }]), ["  --workdir DIR  the folder (here)"]);
  assert.deepEqual(optionLines([jobs]), ["  --jobs N  how many (4)"]);
  assert.match(
    optionLines([{ ...STACKS, default: ["core", "tests"] }])[0],
    /^ {2}--stacks A,B {2}the stacks to build \(core, ?tests\)$/,
  );
});

Deno.test("a default that is false, 0 or empty is not shown", () => {
  const type = { kind: "number", whole: true, min: 0 };
  const limit = { key: "limit", flag: "--limit", type, default: 0, placeholder: "N", help: "at most so many" };
  assert.deepEqual(optionLines([AS_JSON, limit, { ...WORKDIR, default: "" }, { ...STACKS, default: [] }]), [
    "  --json         print JSON in place of text",
    "  --limit N      at most so many",
    "  --workdir DIR  the folder",
    "  --stacks A,B   the stacks to build",
  ]);
});

Deno.test("a bracket that would take the line past 80 characters goes on its own line, in the second column", () => {
  const fits = "x".repeat(57);
  const tooLong = "x".repeat(58);
  assert.deepEqual(optionLines([{ ...STACKS, help: fits }]), [`  --stacks A,B  ${fits} (core)`]);
  assert.deepEqual(optionLines([{ ...STACKS, help: tooLong }]), [
    `  --stacks A,B  ${tooLong}`,
    "                (core)",
  ]);
});
