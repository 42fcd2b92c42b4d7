import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { PluginCall, PluginOutcome } from "../../src/contracts/ports.ts";
import { createPluginRunner, type PluginRunnerOptions } from "../../src/plugins/runner.ts";
import { type Files, tempFolder, WITHHELD, writeFiles } from "../support/processes.ts";

export const PLUGINS = "stacks/core/plugins";

export const CONTEXT: PluginCall["context"] = {
  config: { pluginParams: {} },
  stack: "core",
  promptNumber: 1,
  promptContent: "# Pong",
  testCmd: null,
  testResult: null,
};

const EXECUTABLE = [
  Deno.execPath(),
  ...["run", "-A", "--unstable-worker-options", "--no-config", "--quiet"],
  fileURLToPath(new URL("executable.ts", import.meta.url)),
];

type Options = Partial<PluginRunnerOptions>;

/** Declares a test once for each way in which the host is started. */
export function testBothHosts(name: string, body: (host: Options) => Promise<void>, { ignore = false } = {}): void {
  Deno.test(name, { ignore }, () => body({}));
  Deno.test(`${name}, in a host that starts with all permissions`, { ignore }, () => body({ executable: EXECUTABLE }));
}

export function treeOf(files: Record<string, string>): PluginCall["tree"] {
  return new Map(Object.entries(files).map(([path, hash]) => [path, { hash, bytes: new TextEncoder().encode(hash) }]));
}

/** A project in the folder `project` of a temporary folder, with a runner. Paths in `files` may start with `../`. */
export function pluginProject(files: Files = {}, options: Options = {}) {
  const parent = tempFolder();
  const root = join(parent.path, "project");
  Deno.mkdirSync(root);
  writeFiles(root, files);
  const log: string[] = [];
  const runner = createPluginRunner({
    root,
    timeoutMs: 60_000,
    permissions: {},
    withheld: WITHHELD,
    notify: (level, message) => log.push(`${level}: ${message}`),
    ...options,
    hiddenFiles: (options.hiddenFiles ?? []).map((file) => join(root, file)),
  });

  /** Saves a plugin and runs it. */
  function run(name: string, source: string | Uint8Array, call: Partial<PluginCall> = {}): Promise<PluginOutcome> {
    const plugin = `${PLUGINS}/${name}`;
    writeFiles(root, { [plugin]: source });
    return runner.run({ plugin, context: CONTEXT, tree: new Map(), signal: new AbortController().signal, ...call });
  }

  async function text(...args: Parameters<typeof run>): Promise<string> {
    const outcome = await run(...args);
    assert.ok(outcome.ok, `${args[0]} failed: ${JSON.stringify(outcome)}`);
    return outcome.text;
  }

  async function problem(...args: Parameters<typeof run>): Promise<string> {
    const outcome = await run(...args);
    assert.ok(!outcome.ok, `${args[1]} did not fail: ${JSON.stringify(outcome)}`);
    return outcome.problem;
  }

  async function dispose(): Promise<void> {
    await runner.close();
    parent[Symbol.dispose]();
  }

  return { root, log, runner, run, text, problem, [Symbol.asyncDispose]: dispose };
}

/** A CommonJS plugin that returns the value of an expression, in which `fs` and `context` are defined. */
export function returning(expression: string): string {
  return `const fs = require("fs");\nmodule.exports = async (context) => (${expression});`;
}

/** A plugin that gives, for each expression, its value or the name of what it threw. */
export function trying(expressions: string[]): string {
  const attempts = expressions.map((each) => `(async () => ${each})().catch((error) => error.code ?? error.name)`);
  return returning(`Promise.all([${attempts.join(", ")}])`);
}
