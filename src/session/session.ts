import type { BuildEvent } from "../build/events.ts";
import type { Job } from "../build/job.ts";
import type { Ports } from "../build/ports.ts";
import type { Settings } from "../config/settings.ts";
import { messageOf, VibecError } from "../errors.ts";
import type { Notify } from "../log_levels.ts";
import { Meter } from "../model/meter.ts";
import type { Model } from "../model/model.ts";
import { holdsSecret, type Withheld, withoutSecrets } from "../sandbox/environment.ts";
import type { PluginRunner } from "../sandbox/plugin_runner.ts";
import { explain } from "./explain.ts";
import { connect } from "./model.ts";

/** How a caller takes part in a build. */
export interface Hooks {
  onEvent?: (event: BuildEvent) => void;
  signal?: AbortSignal;
  /** In place of the model that the settings name. */
  model?: Model;
  /** For builds that share one `--max-cost`. */
  meter?: Meter;
  /** In place of the real model, tests and plugins, none of which is then loaded. */
  ports?: Ports;
  onStages?: Job["onStages"];
}

/**
 * Hands `work` a job that is wired to the real model, shell and sandbox, each loaded on first use. The key stays here.
 * Whatever fails, it throws a `VibecError`.
 */
export async function withJob<T>(settings: Settings, hooks: Hooks, work: (job: Job) => Promise<T>): Promise<T> {
  const { root, file, origins, secrets } = settings;
  const { apiKey: _key, apiHeaders: _headers, ...options } = settings.options;
  const { signal = new AbortController().signal, onEvent = () => {} } = hooks;
  const withheld: Withheld = { names: ["VIBEC_API_KEY"], values: secrets };
  const strict: Withheld = { ...withheld, names: [...withheld.names, "OPENROUTER_API_KEY", "OPENAI_API_KEY"] };

  const said = new Set<string>();
  const notify: Notify = (level, message) => {
    if (level === "debug" ? !options.debug : level === "warning" && said.has(message)) return;
    if (level === "warning") said.add(message);
    onEvent({ type: "log", level, message: withoutSecrets(message, withheld) });
  };
  for (const { level, message } of settings.notes) notify(level, message);

  let model: Promise<Model> | undefined;
  let plugins: Promise<PluginRunner> | undefined;
  const meter = hooks.meter ?? new Meter();
  const ports: Ports = hooks.ports ?? {
    async ask(request) {
      model ??= Promise.resolve(hooks.model ? guarded(hooks.model) : connect(settings, { withheld, notify }))
        .then((model) => meter.watch(model, options, notify));
      return await (await model)(request);
    },
    async runTests(run) {
      const { createTestRunner } = await import("../sandbox/test_command.ts");
      return await createTestRunner({ root, timeoutMs: options.testTimeout, withheld: strict, notify })(run);
    },
    async runPlugin(call) {
      plugins ??= import("../sandbox/plugin_runner.ts").then(({ createPluginRunner }) =>
        createPluginRunner({
          root,
          timeoutMs: options.pluginTimeout,
          permissions: options.pluginPermissions,
          hiddenFiles: file && mayHoldKey(file.text, withheld) ? [file.path] : [],
          withheld: strict,
          notify,
        })
      );
      return await (await plugins).run(call);
    },
  };

  const { apiKey: _fileKey, apiHeaders: _fileHeaders, ...config } = file?.values ?? {};
  try {
    signal.throwIfAborted();
    return await work({
      root,
      options,
      modelChosen: "apiModel" in origins,
      pluginConfig: { ...config, pluginParams: options.pluginParams },
      holdsSecret: (text) => holdsSecret(text, withheld) || (text === file?.text && mayHoldKey(text, withheld)),
      onStages: hooks.onStages,
      ports,
      emit: onEvent,
      notify,
      signal,
    });
  } catch (error) {
    const explained = explain(error, signal);
    explained.message = withoutSecrets(explained.message, withheld);
    throw explained;
  } finally {
    await plugins?.then((runner) => runner.close(), () => {});
  }
}

/** Judged on the text of `vibec.json`, so that a malformed file and a key in a comment count too. */
function mayHoldKey(text: string, withheld: Withheld): boolean {
  return /apiKey["']?\s*:\s*(?!null|""|\s)|apiHeaders/.test(text) || holdsSecret(text, withheld);
}

/** A caller's model may ignore the signal, throw anything, or return something else than a reply. */
function guarded(model: Model): Model {
  return async (request) => {
    const { promise: aborted, reject } = Promise.withResolvers<never>();
    const abort = (): void => reject(request.signal.reason);
    request.signal.addEventListener("abort", abort);
    try {
      const reply = await Promise.race([model(request), aborted]);
      if (typeof reply?.text !== "string") throw new TypeError("it must return an object with the reply as text");
      return reply;
    } catch (error) {
      if (error instanceof VibecError) throw error;
      throw Object.assign(new VibecError(`${request.stage}: the model failed: ${messageOf(error)}`), { cause: error });
    } finally {
      request.signal.removeEventListener("abort", abort);
    }
  };
}
