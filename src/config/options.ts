import { LONGEST_TIMER_MS } from "../base/limits.ts";
import type { OptionSpec, ValueType } from "./option_spec.ts";

/** The options of a build. Each is also a flag, a variable and a key of `vibec.json`; docs/reference.md has details. */
export interface Options {
  /** The project folder. */
  workdir: string;
  /** The stacks to build. */
  stacks: string[];
  /** Build no stage with a lower number. */
  start?: number;
  /** Build no stage with a higher number. */
  end?: number;
  /** Say what would be asked, with no call, test or write. */
  dryRun: boolean;
  /** Ask afresh for the stages in range, past the cache. */
  force: boolean;
  /** Never call a model. */
  offline: boolean;
  /** Replace hand edits, keeping a backup. */
  discardEdits: boolean;
  /** Fail where a stage would replace a file of the working tree. */
  noOverwrite: boolean;
  /** Whether to carry changes through later stages by merging. Unset, it is on where there is a test command. */
  rebase?: boolean;
  /** Whether an edit is asked for in one request about the finished tree, or stage by stage. */
  revise: "tree" | "stages";
  /** The size at which no further stage joins a request about the finished tree. */
  reviseBytes: number;
  /** When the model is offered search-and-replace edits. */
  editFormat: "auto" | "whole" | "edits";
  /** Calls at the same time. */
  jobs: number;
  /** Attempts at a stage in all. */
  iterations: number;
  /** The shell command that tests each stage. */
  testCmd?: string;
  /** The shell command that formats a reply's files, which it gets as arguments. */
  formatCmd?: string;
  /** Files, folders or globs of the tree that no reply may change. */
  protect: string[];
  /** Whether the test command and the formatter run under the operating system's isolation, and what they may do besides. */
  testSandbox: boolean | { network?: boolean; read?: string[]; write?: string[] };
  /** Milliseconds for one run of the test command. */
  testTimeout: number;
  /** An OpenAI-style endpoint. */
  apiUrl: string;
  /** The provider's key. */
  apiKey?: string;
  /** The model to ask. */
  apiModel: string;
  /** A shell command that answers in place of a provider. */
  apiCommand?: string;
  /** Milliseconds of silence after which a call fails. */
  apiTimeout: number;
  /** Further headers for the provider. */
  apiHeaders: Record<string, string>;
  /** Further fields for each request to the provider. */
  apiBody: Record<string, unknown>;
  /** Further tries of a failed call. */
  retries: number;
  /** The most tokens in one reply. */
  maxTokens?: number;
  /** The sampling temperature. */
  temperature?: number;
  /** US dollars after which no call starts. */
  maxCost?: number;
  /** By model, US dollars for a million tokens. */
  prices: Record<string, { input: number; output: number }>;
  /** The output folder. */
  output: string;
  /** Write the stages' files into the project folder itself, and not into `output/current`. */
  inPlace: boolean;
  /** Project files, folders or globs laid beneath `output/bootstrap`. */
  base: string[];
  /** Where replies and results are kept. */
  cacheDir: string;
  /** Milliseconds for one dynamic plugin. */
  pluginTimeout: number;
  /** Anything; it reaches plugins. */
  pluginParams: Record<string, unknown>;
  /** By plugin, what it may use beyond the default. */
  pluginPermissions: Record<string, { read?: string[]; write?: string[]; net?: string[]; env?: string[] }>;
}

/** The options that only the command line has. */
export interface CommandOptions {
  json: boolean;
  debug: boolean;
  example?: string;
  message?: string;
  failed?: boolean;
  fix?: boolean;
  out?: string;
  since?: string;
  models?: string[];
  keep?: number;
}

const SWITCH: ValueType = { kind: "switch" };
const TEXT: ValueType = { kind: "text" };
const LIST: ValueType = { kind: "list" };
const DOLLARS: ValueType = { kind: "number", whole: false, min: 0 };
const MILLISECONDS: ValueType = { kind: "number", whole: true, min: 1, max: LONGEST_TIMER_MS };
const PRICE: ValueType = { kind: "record", fields: { input: DOLLARS, output: DOLLARS }, required: true };
const WIDENING: ValueType = { kind: "record", fields: { network: SWITCH, read: LIST, write: LIST }, required: false };
const GRANT: ValueType = { kind: "record", fields: { read: LIST, write: LIST, net: LIST, env: LIST }, required: false };

function atLeast(min: number): ValueType {
  return { kind: "number", whole: true, min };
}

type Key = keyof Options | keyof CommandOptions;

/** `usage` is the key, and after a space the placeholder. */
function option(usage: Key | `${Key} ${string}`, type: ValueType, help: string, fallback?: unknown): OptionSpec {
  const [key, placeholder] = usage.split(" ");
  const spec: OptionSpec = { key, type, help, placeholder, default: fallback };
  if (type.kind === "map") return spec;
  const words = key.split(/(?=[A-Z])/);
  return { ...spec, flag: `--${words.join("-").toLowerCase()}`, variable: `VIBEC_${words.join("_").toUpperCase()}` };
}

function onlyFor(command: string, spec: OptionSpec): OptionSpec {
  return { ...spec, command, variable: undefined };
}

/** Flags, variables, the keys of `vibec.json`, their validation, the help and the JSON Schema all derive from this. */
export const OPTIONS: readonly OptionSpec[] = [
  option("workdir DIR", TEXT, "the project folder", "."),
  option("stacks A,B", LIST, "the stacks to build", ["core"]),
  option("start N", atLeast(0), "build no stage with a lower number"),
  option("end N", atLeast(0), "build no stage with a higher number"),
  option("dryRun", SWITCH, "say what would be asked; no call, test or write", false),
  option("force", SWITCH, "ask afresh for the stages in range, past the cache", false),
  option("offline", SWITCH, "never call a model; answer from the cache or fail", false),
  option("discardEdits", SWITCH, "replace hand edits, keeping a backup", false),
  option("noOverwrite", SWITCH, "fail where a stage would replace a file", false),
  option("rebase", SWITCH, "merge changes through later stages even with no tests"),
  option("revise HOW", { kind: "choice", choices: ["tree", "stages"] }, "tree (one request) or stages", "tree"),
  option("reviseBytes N", atLeast(1), "about the most that one revision sends", 100_000),
  option("editFormat FORMAT", { kind: "choice", choices: ["auto", "whole", "edits"] }, "auto, whole or edits", "auto"),
  option("jobs N", atLeast(1), "calls at the same time", 4),
  option("iterations N", atLeast(1), "attempts at a stage in all", 2),
  option("testCmd CMD", TEXT, "the shell command that tests each stage"),
  option("testTimeout MS", MILLISECONDS, "time for one run of the tests", 600_000),
  option("testSandbox", { kind: "switch", details: WIDENING }, "confine the tests and the formatter", false),
  option("formatCmd CMD", TEXT, "the shell command that formats the files it is given"),
  option("protect A,B", LIST, "files, folders or globs that no reply may change", []),
  option("apiUrl URL", { kind: "url" }, "an OpenAI-style endpoint", "https://openrouter.ai/api/v1"),
  { ...option("apiKey KEY", TEXT, "the provider's key; prefer VIBEC_API_KEY"), secret: true },
  option("apiModel NAME", TEXT, "the model to ask", "~anthropic/claude-sonnet-latest"),
  option("apiCommand CMD", TEXT, "a shell command that answers in place of a provider"),
  option("apiTimeout MS", MILLISECONDS, "silence after which a call fails", 300_000),
  { ...option("apiHeaders", { kind: "map", values: TEXT }, "further headers for the provider", {}), secret: true },
  option("apiBody", { kind: "map" }, "further fields for each request", {}),
  option("retries N", atLeast(0), "further tries of a failed call", 0),
  option("maxTokens N", atLeast(1), "the most tokens in one reply"),
  option("temperature T", { kind: "number", whole: false, min: 0, max: 2 }, "the sampling temperature"),
  option("maxCost USD", DOLLARS, "start no call once this much is spent"),
  option("prices", { kind: "map", values: PRICE }, "by model, US dollars for a million tokens", {}),
  option("output DIR", TEXT, "the output folder", "output"),
  option("inPlace", SWITCH, "write files into the project folder itself", false),
  option("base A,B", LIST, "project files, folders or globs to build on", []),
  option("cacheDir DIR", TEXT, "where replies and results are kept", ".vibec/cache"),
  option("pluginTimeout MS", MILLISECONDS, "time for one dynamic plugin", 5000),
  option("pluginParams", { kind: "map" }, "anything; it reaches plugins", {}),
  option("pluginPermissions", { kind: "map", values: GRANT }, "by plugin, what it may use beyond the default", {}),
  option("json", SWITCH, "print JSON in place of text", false),
  option("debug", SWITCH, "print detailed logs", false),
  onlyFor("init", option("example NAME", { kind: "choice", choices: ["pong"] }, "start from the tutorial: pong")),
  onlyFor("adopt", option("failed", SWITCH, "take the last refused or failed reply")),
  ...["absorb", "import", "squash"].map((command) =>
    onlyFor(command, option("message TEXT", TEXT, "the new prompt's text; no model is called"))
  ),
  onlyFor("verify", option("fix", SWITCH, "add what is missing to a prompt, and check again")),
  onlyFor("report", option("out FILE", TEXT, "where to write the page")),
  onlyFor("report", option("since REF", TEXT, "show only what changed since this git ref")),
  onlyFor("compare", option("models A,B", LIST, "the models to compare")),
  onlyFor("clean", option("keep DAYS", atLeast(0), "spare what is younger than this", 30)),
];
