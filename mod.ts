/**
 * vibec compiles numbered markdown prompts into tested code, and builds only what changed.
 *
 * Run as a program, this module is the `vibec` command. Imported, it runs nothing.
 *
 * ```ts
 * import { build } from "@vibec/cli";
 *
 * const { stages } = await build({
 *   workdir: "my-project",
 *   model: () => Promise.resolve({ text: "File: hello.txt\n~~~\nHello\n~~~" }),
 *   onEvent: (event) => console.log(event.type),
 * });
 * ```
 *
 * @module
 */

import type { Options } from "./src/config/options.ts";
import { loadSettings, refuseUnknownOptions } from "./src/config/settings.ts";
import type { BuildEvent, BuildResult } from "./src/contracts/events.ts";
import type { Model } from "./src/contracts/model.ts";
import { runBuild } from "./src/engine/build.ts";
import { explain } from "./src/session/explain.ts";
import { withJob } from "./src/session/session.ts";

export type { BuildEvent, BuildResult, StageResult } from "./src/contracts/events.ts";
export type { PluginContext, TestResult } from "./src/contracts/ports.ts";
export type { Options } from "./src/config/options.ts";
export { type Location, VibecError } from "./src/base/errors.ts";
export type { LogLevel } from "./src/base/log_levels.ts";
export type { Model, ModelMessage, ModelReply, ModelRequest, Usage } from "./src/contracts/model.ts";

/** What {@linkcode build} takes. An option given here wins over the environment and `vibec.json`, as a flag does. */
export interface BuildOptions extends Partial<Options> {
  /** Takes each event as it happens. Nothing is printed. */
  onEvent?: (event: BuildEvent) => void;
  /** Stops the build, which then rejects with exit code 130. What is finished is kept. */
  signal?: AbortSignal;
  /** Answers in place of a provider. */
  model?: Model;
}

/** Does what `vibec build` does. It rejects with a {@linkcode VibecError} where the command would fail. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const { onEvent, signal, model, ...flags } = options;
  refuseUnknownOptions(flags);
  const settings = await loadSettings(flags).catch((error) => Promise.reject(explain(error)));
  return await withJob(settings, { onEvent, signal, model }, runBuild);
}

if (import.meta.main) await import("./cli.ts");
