import type { Model } from "./model.ts";

/** How a test command ended. Long output is cut to its head and tail, and has no colour codes. */
export interface TestResult {
  /** The exit code; 0 means that the tests passed. */
  errorCode: number;
  /** What it printed to standard output. */
  stdout: string;
  /** What it printed to standard error, and a last line from vibec if it ran out of time. */
  stderr: string;
}

/** How a test command ended, as the build learns it. */
export interface TestOutcome extends TestResult {
  /** What it printed, without the reports of tests that passed. Absent if it passed. */
  failures?: string;
}

/**
 * Runs a stage's test command in the project folder. It rejects with a `VibecError` if the command cannot be run at
 * all, and with the signal's reason once that is aborted.
 */
export type RunTests = (
  run: { stage: string; command: string; /** True if it is the formatter. */ formats?: boolean; signal: AbortSignal },
) => Promise<TestOutcome>;

/** What a dynamic plugin's function is called with. */
export interface PluginContext {
  /** The contents of `vibec.json`, never with the key. */
  config: { pluginParams: Record<string, unknown>; [key: string]: unknown };
  /** The name of the stage's stack. */
  stack: string;
  /** The stage's number. */
  promptNumber: number;
  /** The prompt's text. */
  promptContent: string;
  /** The absolute path at which to read the merged tree as it stands before this stage; in place, with the source. */
  workingDir: string;
  /** The stage's test command, or null. */
  testCmd: string | null;
  /** Null at first; then how the tests of the failed attempt ended. */
  testResult: TestResult | null;
}

/** One run of one dynamic plugin. */
export interface PluginCall {
  /** The plugin's file, relative to the project folder, with `/`: `stacks/core/plugins/dump.js`. */
  plugin: string;
  /** The plugin's argument, but for `workingDir`, which the runner makes from `tree`. */
  context: Omit<PluginContext, "workingDir">;
  /** The merged tree before the stage, by relative path. Files with equal hashes are equal. */
  tree: ReadonlyMap<string, { readonly hash: string; readonly bytes: Uint8Array }>;
  /** In place, the project's files that are no ordinary source. The plugin finds them as `tree` has them, or not at all. */
  taken?: readonly string[];
  signal: AbortSignal;
}

/**
 * `text` is empty if the plugin returned nothing. `problem` completes the sentence "plugin dump.js …", as in
 * "threw TypeError: x is not a function", and may go on with advice on further lines.
 */
export type PluginOutcome = { ok: true; text: string } | { ok: false; problem: string };

/** Runs a plugin. A plugin's own failure is an outcome; it rejects only if aborted or if no plugin can be run at all. */
export type RunPlugin = (call: PluginCall) => Promise<PluginOutcome>;

/** All that a build reaches outside its own files. */
export interface Ports {
  ask: Model;
  runTests: RunTests;
  runPlugin: RunPlugin;
}
