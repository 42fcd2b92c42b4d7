import { join, resolve } from "node:path";
import { VibecError } from "../base/errors.ts";
import { LIMITS, LONGEST_TIMER_MS } from "../base/limits.ts";
import type { Notify } from "../base/log_levels.ts";
import { type Withheld, withoutSecrets } from "../base/secrets/redaction.ts";
import { plainText } from "../base/terminal_text.ts";
import type { PluginCall, PluginOutcome, RunPlugin } from "../contracts/ports.ts";
import { createLister, findAllowedFiles, isOpen, isWithin, realPath } from "./allowed_files.ts";
import { type Granted, grantsFor, type PluginGrants, type Policy } from "./grants.ts";
import { type HostProcess, startHost } from "./host_process.ts";
import { planLaunch } from "./launch.ts";
import { ignoreRules, type Overlay } from "./overlay.ts";
import { describeFailure } from "./problems.ts";
import type { PluginRead } from "./protocol.ts";
import { createScratch, type Scratch } from "./scratch.ts";
import { type BuildFolders, filesToShow } from "./shown_files.ts";
import { decodeScripts } from "./sources.ts";
import { withStablePaths } from "./stable_paths.ts";
import { workerUrl } from "./worker/plugin_worker.ts";

/** What all the plugin runs of a build share. */
export interface PluginRunnerOptions {
  /** The project folder's absolute path. */
  root: string;
  /** By default they are where a project without options has them. */
  folders?: BuildFolders;
  /** For one run of one plugin, from the moment that it starts to load. */
  timeoutMs: number;
  /** `pluginPermissions` of `vibec.json`: by a plugin's file name, or by its path in the project. */
  permissions: Record<string, PluginGrants>;
  /** Absolute paths of files that hold the key. */
  hiddenFiles: readonly string[];
  withheld: Withheld;
  notify: Notify;
  /** A command that starts vibec with all permissions, to serve as the host. A compiled vibec uses itself. */
  executable?: readonly string[];
  /** Called after each run, however it ended. */
  onReading?: (reading: PluginReading) => void;
}

/** What one run of a plugin looked at, apart from the generated tree and what it may write or may not read. */
export interface PluginReading {
  plugin: string;
  stageNumber: number;
  /** When the run began, in milliseconds. */
  started: number;
  reads: PluginRead[];
}

/** Runs plugins one at a time. `close` ends its processes and removes its files. */
export interface PluginRunner {
  run: RunPlugin;
  close(): Promise<void>;
}

/** For the host as a whole, of which an idle one takes about a tenth. */
const MEMORY_BYTES = 768 * 1024 * 1024;

/** Nothing is started or written before the first run. */
export function createPluginRunner(options: PluginRunnerOptions): PluginRunner {
  const { withheld, notify } = options;
  const executable = options.executable ?? (Deno.build.standalone ? [Deno.execPath()] : undefined);
  const list = createLister();
  const warned = new Set<string>();
  /** A host's permissions are fixed when it starts, so only plugins with equal grants share one. */
  const hosts = new Map<string, HostProcess>();
  const closing = new AbortController();
  let scratch: Scratch | undefined;
  let isIgnored: Overlay["isIgnored"] | undefined;
  let queue: Promise<unknown> = Promise.resolve();

  async function runAlone(call: PluginCall, signal: AbortSignal): Promise<PluginOutcome> {
    signal.throwIfAborted();
    const { taken } = call;
    const overlay = taken &&
      { taken, tree: [...call.tree.keys()], isIgnored: isIgnored ??= await ignoreRules(options.root) };
    const started = Date.now();
    const speltRoot = resolve(options.root);
    const root = realPath(speltRoot);
    const policy: Policy = { ...options, root };
    const granted = grantsFor(call.plugin, policy);
    warnOfRefusals(call.plugin, granted);
    const { folder, workingDir, cacheDir, hold } = scratch ??= createScratch();
    hold(call.tree);

    const roots = [...new Set([root, speltRoot])];
    const { output, cache } = options.folders ?? { output: "output", cache: ".vibec" };
    const built = { output: resolve(speltRoot, output), cache: resolve(speltRoot, cache) };
    const read = findAllowedFiles([...new Set([...roots, ...granted.read])], options.hiddenFiles, list);
    read.roots.push(workingDir);
    const write = findAllowedFiles(granted.write, [...options.hiddenFiles, folder], list);
    const { command, permissions } = planLaunch({ read, write, net: granted.net }, executable);
    const file = join(root, call.plugin);
    const request = {
      worker: workerUrl(),
      permissions,
      cwd: root,
      timeoutMs: Math.min(options.timeoutMs, LONGEST_TIMER_MS),
      memoryBytes: MEMORY_BYTES,
      input: {
        file,
        context: { ...call.context, workingDir: overlay ? root : workingDir },
        sources: decodeScripts(file, read),
        variables: granted.variables,
        shown: filesToShow(read, built, { roots, list, copy: workingDir, overlay }),
        resultBytes: LIMITS.pluginResultBytes,
        reportReads: options.onReading !== undefined,
      },
    };

    const key = JSON.stringify([granted.read, granted.write, granted.net]);
    let host = hosts.get(key);
    if (!host?.fits(command)) {
      await host?.stop();
      signal.throwIfAborted();
      hosts.set(key, host = startHost(command, { cwd: root, cacheDir }));
    }
    const { ending, printed, reads = [] } = await host.run(request, signal);
    signal.throwIfAborted();

    const hidden = new Set(read.hidden);
    const isInput = ({ path }: PluginRead): boolean =>
      isOpen(resolve(path), read.roots, hidden) && ![folder, ...granted.write].some((own) => isWithin(path, own));
    const stageNumber = call.context.promptNumber;
    options.onReading?.({ plugin: call.plugin, stageNumber, started, reads: reads.filter(isInput) });

    if (printed !== "") notify("debug", `plugin ${call.plugin} printed:\n${withoutSecrets(printed, withheld)}`);
    const portable = (text: string) => withoutSecrets(withStablePaths(text, { scratch: folder, roots }), withheld);
    if (ending.kind === "returned") return { ok: true, text: portable(ending.text) };
    const problem = describeFailure(ending, { plugin: call.plugin, policy, request });
    const lastWords = ending.kind === "host-failed" ? printed.slice(-500) : "";
    return { ok: false, problem: plainText(portable(`${problem}\n${lastWords}`)).trimEnd() };
  }

  function warnOfRefusals(plugin: string, { refused }: Granted): void {
    for (const grant of refused) {
      const warning = `pluginPermissions cannot grant ${grant} to ${plugin}: it may hold vibec's key`;
      if (!warned.has(warning)) notify("warning", warning);
      warned.add(warning);
    }
  }

  return {
    run(call) {
      const outcome = queue.then(() => runAlone(call, AbortSignal.any([call.signal, closing.signal])));
      queue = outcome.catch(() => {});
      return outcome;
    },
    async close() {
      closing.abort(new VibecError("cannot run a plugin: the build has ended"));
      await queue;
      await Promise.all([...hosts.values()].map((host) => host.stop()));
      hosts.clear();
      scratch?.remove();
      scratch = undefined;
    },
  };
}
