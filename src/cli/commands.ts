import { OPTIONS } from "../config/options.ts";
import type { CommandSpec } from "./args_contract.ts";
import type { Command } from "./invocation.ts";
import * as build from "./commands/build.ts";

const WHICH = ["workdir", "stacks", "output"];
const CALLING = ["apiUrl", "apiModel", "apiCommand", "maxCost"];

/** The first is the default. Each of the others is loaded only when it is run. */
export const COMMANDS: readonly (CommandSpec & { load: () => Promise<Command> })[] = [
  {
    name: "build",
    summary: "build what changed (the default)",
    details: ["Each option is also a variable (VIBEC_TEST_CMD) and a vibec.json key (testCmd)."],
    options: OPTIONS.filter(({ flag, command }) => flag && !command).map(({ key }) => key),
    examples: [
      ["vibec --dry-run", "see what would be asked"],
      ['vibec --test-cmd "npm test"', "test each stage, and repair it"],
    ],
    load: () => Promise.resolve(build),
  },
  {
    name: "status",
    summary: "say which stages are stale, and why",
    details: ["It needs no key, calls no model, runs no test and writes nothing."],
    options: [...WHICH, "start", "end", "json"],
    examples: [["vibec status --json", "the same for a program"]],
    load: () => import("./commands/status.ts"),
  },
  {
    name: "check",
    summary: "exit with 1 if anything is stale or edited; for CI",
    details: ["It needs no key, calls no model, runs no test and writes nothing."],
    options: [...WHICH, "start", "end", "json"],
    examples: [["vibec check --stacks core,tests", "check two stacks"]],
    load: () => import("./commands/check.ts"),
  },
  {
    name: "adopt",
    summary: "accept what is on disk as the result of the prompts",
    details: [
      "The tests must pass. A hand edit goes into the last stage that wrote its file,",
      "and later revisions are told to keep it. No model is called.",
    ],
    options: ["failed", ...WHICH, "start", "end", "testCmd", "dryRun", "json"],
    examples: [["vibec adopt --dry-run", "see what would be adopted"], [
      "vibec adopt --failed",
      "take what is in .vibec/failed",
    ]],
    load: () => import("./commands/adopt.ts"),
  },
  {
    name: "absorb",
    summary: "turn hand edits into a new last stage",
    details: [
      "The model words the new prompt from the diff, unless --message gives it.",
      "The stage's output is exactly the edited files. The tests must pass.",
    ],
    options: ["message", ...WHICH, "testCmd", ...CALLING, "dryRun", "json"],
    examples: [['vibec absorb --message "Make the ball red."', "with no call and no key"]],
    load: () => import("./commands/prompts.ts").then(({ absorbCommand }) => absorbCommand),
  },
  {
    name: "import",
    operand: "PATH...",
    summary: "turn existing code into stages",
    details: [
      "The model words a prompt for each file or small group, unless --message does.",
      "The code is not changed. A folder's files come in the order of their imports.",
    ],
    options: ["message", ...WHICH, ...CALLING, "force", "dryRun", "json"],
    examples: [["vibec import src --dry-run", "see the stages and their size"]],
    load: () => import("./commands/prompts.ts").then(({ importCommand }) => importCommand),
  },
  {
    name: "squash",
    summary: "fold several stages into one prompt",
    details: ["It takes one call, changes no code, and keeps a backup of the old prompts."],
    options: ["start", "end", "message", ...WHICH, ...CALLING, "dryRun", "json"],
    examples: [["vibec squash --start 1 --end 3", "say in one prompt what holds now"]],
    load: () => import("./commands/prompts.ts").then(({ squashCommand }) => squashCommand),
  },
  {
    name: "verify",
    summary: "test whether the prompts alone are enough",
    details: [
      "Each stage is built afresh in a copy, and judged by the tests that exist.",
      "It exits with 1 if one does not hold. Only --fix changes the project.",
    ],
    options: ["start", "end", "fix", ...WHICH, "testCmd", ...CALLING, "json"],
    examples: [["vibec verify --start 3 --end 3 --fix", "add what its prompt lacks"]],
    load: () => import("./commands/verify.ts"),
  },
  {
    name: "merge",
    summary: "merge two branches' output, where git has stopped",
    details: [
      "Run it in a git merge, rebase or cherry-pick, or after one. It tests the result",
      "and marks it as resolved, with no commit. Only a true conflict costs a call.",
    ],
    options: [...WHICH, "offline", "testCmd", ...CALLING, "dryRun", "json"],
    examples: [["vibec merge --offline", "fail rather than ask a model"]],
    load: () => import("./commands/merge.ts"),
  },
  {
    name: "watch",
    summary: "build again whenever an input is saved",
    details: ["It takes the options of build. --max-cost covers the whole run. Ctrl-C ends it."],
    options: [...WHICH, "testCmd", ...CALLING, "json"],
    examples: [["vibec watch --max-cost 1", "spend at most about a dollar"]],
    load: () => import("./commands/watch.ts"),
  },
  {
    name: "blame",
    operand: "FILE",
    summary: "show which stage brought in each line of a file",
    details: ["It reads the stored stages, and calls no model."],
    options: [...WHICH, "end", "json"],
    examples: [["vibec blame game.js", "a file that a stage writes"]],
    load: () => import("./commands/blame.ts"),
  },
  {
    name: "diff",
    operand: "[REF]",
    summary: "show how prompts and files changed since a git ref",
    details: [
      "REF is HEAD unless given. Each file of the finished tree is shown once.",
      "It needs no key, calls no model and writes nothing.",
    ],
    options: [...WHICH, "end", "json"],
    examples: [["vibec diff", "since the last commit"], ["vibec diff main", "how this branch differs from main"]],
    load: () => import("./commands/diff.ts"),
  },
  {
    name: "report",
    summary: "write one HTML page for reviewing the stacks",
    details: ["The page is self-contained, and loads nothing from the network."],
    options: ["out", "since", ...WHICH, "end"],
    examples: [["vibec report --out report.html", "then open it in a browser"], [
      "vibec report --out pr.html --since main",
      "vibec diff as a page",
    ]],
    load: () => import("./commands/report.ts"),
  },
  {
    name: "compare",
    summary: "build with several models, and print a table",
    details: [
      "Each model builds every stage in its own copy of the project, which is kept",
      "under .vibec/compare. --max-cost covers all the models together.",
    ],
    options: ["models", "workdir", "stacks", "end", "testCmd", "apiUrl", "apiCommand", "maxCost", "json"],
    examples: [["vibec compare --models a,b,c", "three models at the same provider"]],
    load: () => import("./commands/compare.ts"),
  },
  {
    name: "clean",
    summary: "remove old cache entries, backups and failed attempts",
    details: [
      "Old comparisons go too. The project stays fresh, and can still be revised.",
      "A cache outside .vibec is left alone. It needs no key.",
    ],
    options: ["keep", "workdir", "output", "cacheDir", "dryRun", "json"],
    examples: [["vibec clean --keep 0 --dry-run", "see the most that can be freed"]],
    load: () => import("./commands/clean.ts"),
  },
  {
    name: "init",
    summary: "start a project in this folder",
    details: ["It writes vibec.json and a first prompt, and overwrites nothing."],
    options: ["example", "workdir", "inPlace", "testSandbox"],
    examples: [["vibec init", "start from one small prompt"], ["vibec init --example pong", "start from the tutorial"]],
    load: () => import("./commands/init.ts"),
  },
];
