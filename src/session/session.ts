import type { Notify } from "../base/log_levels.ts";
import {
  childEnvironment,
  hideSecrets,
  holdsSecret,
  type Withheld,
  withoutSecrets,
} from "../base/secrets/redaction.ts";
import { PROVIDER_VARIABLES } from "../config/secrets.ts";
import type { Settings } from "../config/settings.ts";
import type { BuildEvent } from "../contracts/events.ts";
import type { Model } from "../contracts/model.ts";
import type { Ports } from "../contracts/ports.ts";
import type { Job } from "../engine/plan/job.ts";
import type { PluginReading, PluginRunner } from "../plugins/runner.ts";
import { Meter } from "../provider/meter.ts";
import { onTime } from "../store/file_times.ts";
import { hashText } from "../store/content.ts";
import { foldersOf } from "../store/folders.ts";
import { committedOutput } from "./committed.ts";
import { explain } from "./explain.ts";
import { bypassProxyLocally } from "./proxy.ts";
import { configForPlugins, distinctive, mayHoldKey, refuseKeyIn } from "./secrecy.ts";

/** How a caller takes part in a build. */
export interface Hooks {
  onEvent?: (event: BuildEvent) => void;
  signal?: AbortSignal;
  /** In place of the model that the settings name. */
  model?: Model;
  /** For builds that share one `--max-cost`. */
  meter?: Meter;
  onStages?: Job["onStages"];
  /** For a copy of a project: rewrites the search paths that tests inherit. */
  relocate?: (value: string) => string;
  /** Told what each run of a dynamic plugin read. */
  onPluginReading?: (reading: PluginReading) => void;
}

/**
 * Hands `work` a job that is wired to the real model, shell and sandbox, each loaded on first use. The key stays here.
 * Whatever fails, it throws a `VibecError`.
 */
export async function withJob<T>(settings: Settings, hooks: Hooks, work: (job: Job) => Promise<T>): Promise<T> {
  const { root, file, origins, secrets } = settings;
  const { apiKey: _key, apiHeaders: _headers, ...options } = settings.options;
  const { signal = new AbortController().signal, onEvent = () => {} } = hooks;
  const withheld: Withheld = { names: ["VIBEC_API_KEY", ...PROVIDER_VARIABLES], values: secrets };

  const said = new Set<string>();
  const notify: Notify = (level, message) => {
    if (level === "debug" ? !options.debug : level === "warning" && said.has(message)) return;
    if (level === "warning") said.add(message);
    onEvent({ type: "log", level, message: withoutSecrets(message, withheld) });
  };

  let declared: string[] = [];
  let model: Promise<Model> | undefined;
  let plugins: Promise<PluginRunner> | undefined;
  const meter = hooks.meter ?? new Meter();
  const hiddenFiles = file && mayHoldKey(file.text, withheld) ? [file.path] : [];
  let sandboxStarts: Promise<void> | undefined;
  const checkSandbox = (): Promise<void> =>
    sandboxStarts ??= import("../process/sandbox/sandbox.ts")
      .then(({ requireSandbox }) => requireSandbox({ env: childEnvironment(withheld), signal }));
  const ports: Ports = {
    async ask(request) {
      if (options.testSandbox) await checkSandbox();
      model ??= import("./model.ts").then(({ chooseModel }) =>
        chooseModel(settings, { own: hooks.model, withheld, notify })
      )
        .then((model) => meter.watch(model, options, notify));
      return await (await model)(request);
    },
    async runTests(run) {
      const { createTestRunner } = await import("../process/test_command.ts");
      if (options.testSandbox) await checkSandbox();
      const folders = foldersOf(root, options);
      const sandbox = options.testSandbox ? { ...Object(options.testSandbox), folders, hiddenFiles } : undefined;
      const generated = [folders.output, ...options.inPlace ? declared : []];
      const paths = Object.entries(childEnvironment(withheld)).filter(([name]) => /PATH$|^VIRTUAL_ENV$/i.test(name));
      const env = Object.fromEntries(paths.map(([name, value]) => [name, hooks.relocate?.(value) ?? value]));
      const runner = createTestRunner({
        root,
        generated,
        timeoutMs: options.testTimeout,
        withheld,
        env,
        sandbox,
        notify,
      });
      return await onTime(() => runner(run));
    },
    async runPlugin(call) {
      plugins ??= import("../plugins/runner.ts").then(({ createPluginRunner }) =>
        createPluginRunner({
          root,
          folders: foldersOf(root, options),
          timeoutMs: options.pluginTimeout,
          permissions: options.pluginPermissions,
          onReading: hooks.onPluginReading,
          hiddenFiles,
          withheld,
          notify,
        })
      );
      return await (await plugins).run(call);
    },
  };

  try {
    for (const { level, message } of settings.notes) notify(level, message);
    signal.throwIfAborted();
    // The environment is given up once the stages are known.
    if (settings.endpoint.local && !hooks.model && !options.apiCommand) bypassProxyLocally();
    return await work({
      root,
      options,
      modelChosen: "apiModel" in origins,
      pluginConfig: configForPlugins(settings, withheld),
      holdsSecret: (text) => holdsSecret(text, withheld) || (text === file?.text && mayHoldKey(text, withheld)),
      secretsId: hashText(JSON.stringify([secrets, file && mayHoldKey(file.text, withheld) && file.text])),
      // Git is asked now, since the permission to run it is given up once the stages are known.
      committed: await committedOutput(foldersOf(root, options)),
      onStages(stages): void {
        hooks.onStages?.(stages);
        declared = stages.flatMap(({ outputs }) => outputs);
        refuseKeyIn(stages, options.testCmd, distinctive(withheld));
      },
      ports,
      emit: onEvent,
      notify,
      signal,
    });
  } catch (error) {
    throw hideSecrets(explain(error, signal, settings), withheld);
  } finally {
    await plugins?.then((runner) => runner.close(), () => {});
  }
}
