import { moduleUrl, type PluginRead, type RunEnding, type WorkerInput, type WorkerMessage } from "../protocol.ts";
import { patchFileSystem } from "./file_system.ts";
import { patchGlob } from "./glob.ts";
import { loadPlugin } from "./loader.ts";
import { resolveExport } from "./packages.ts";
import { showPlainSystem } from "./system.ts";

/** The URL of the module that a plugin's worker starts with. */
export function workerUrl(): string {
  return moduleUrl(runPlugin, patchFileSystem, patchGlob, showPlainSystem, loadPlugin, resolveExport);
}

interface WorkerScope {
  postMessage(message: WorkerMessage): void;
  close(): void;
}

/** Waits for one plugin, runs it and ends. Self-contained, for `moduleUrl`. */
function runPlugin(
  patchFiles: typeof patchFileSystem,
  patchItsGlob: typeof patchGlob,
  showSystem: typeof showPlainSystem,
  load: typeof loadPlugin,
  findExport: typeof resolveExport,
): void {
  const { process, setTimeout } = globalThis;
  const scope = globalThis as unknown as WorkerScope;
  const post = scope.postMessage.bind(scope);
  const close = scope.close.bind(scope);

  /** The timer fires only once the plugin has let go of the thread, and nothing of it runs after `close`. */
  function finish(ending: RunEnding): void {
    setTimeout(() => {
      post({ vibec: { ending, reusable: true } });
      close();
    });
  }

  function thrown(value: unknown): RunEnding {
    if (!(value instanceof Error)) return { kind: "threw", error: Deno.inspect(value).slice(0, 2000), stack: "" };
    const cause = value.cause instanceof Error ? ` (${value.cause.message})` : "";
    const error = `${value.name}: ${value.message}${cause}`.slice(0, 2000);
    return { kind: "threw", error, stack: String(value.stack).slice(0, 4000) };
  }

  function decoded(value: unknown): unknown {
    return value instanceof Uint8Array || value instanceof ArrayBuffer ? new TextDecoder().decode(value) : value;
  }

  function returned(value: unknown, limit: number): RunEnding {
    let text: string | undefined;
    try {
      const plain = decoded(value) ?? "";
      // A Buffer has turned itself into numbers by the time that a replacer is given it.
      text = typeof plain === "string" ? plain : JSON.stringify(plain, function (key, part) {
        const text = decoded(this[key]);
        return typeof text === "string" ? text : part;
      }, 2);
    } catch (error) {
      return { kind: "not-json", reason: String(error).split("\n")[0] };
    }
    if (text === undefined) return { kind: "not-json", reason: `it is a ${typeof value}` };
    const tooLong = text.length > limit || new TextEncoder().encode(text).length > limit;
    return tooLong ? { kind: "too-long" } : { kind: "returned", text };
  }

  /** The permissions confine the plugin. This only keeps it off what it shares with the host. */
  function standApart(variables: Record<string, string>): void {
    const replace = (owner: object, name: string, value: unknown) =>
      Object.defineProperty(owner, name, { value, configurable: true, writable: true });
    function exit(): never {
      post({ vibec: { ending: { kind: "exited" }, reusable: false } });
      throw new Error("the plugin exited");
    }
    function refuseWorker(): never {
      throw new Error("a plugin cannot start workers");
    }
    // In a worker these end the thread without a word, which would pass for a hang until the time is up.
    replace(Deno, "exit", exit);
    replace(process, "exit", exit);
    replace(scope, "close", exit);
    // A further worker would outlive this one, and its entry may import files without permission.
    replace(scope, "Worker", refuseWorker);
    replace(process.getBuiltinModule("node:worker_threads"), "Worker", refuseWorker);
    // With no search path, these would report any program as missing before they ask for permission.
    for (const name of ["exec", "execSync", "execFile", "execFileSync", "spawn", "spawnSync", "fork"]) {
      replace(process.getBuiltinModule("node:child_process"), name, (program: string) => {
        throw new Deno.errors.NotCapable(`Requires run access to "${program}"`);
      });
    }
    // The host's standard input carries the next request.
    Deno.stdin.close();
    replace(process, "stdin", process.getBuiltinModule("node:stream").Readable.from([]));
    // On the stream that carries the report, all of the output arrives before it.
    console.error = console.warn = console.log;
    replace(process, "chdir", Deno.chdir);
    replace(process, "env", variables);
    replace(Deno, "env", {
      get: (name: string) => variables[name],
      has: (name: string) => Object.hasOwn(variables, name),
      set: (name: string, value: string) => void (variables[name] = value),
      delete: (name: string) => void delete variables[name],
      toObject: () => ({ ...variables }),
    });
  }

  addEventListener("error", (event) => {
    event.preventDefault();
    finish(thrown(event.error));
  });
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    finish(thrown(event.reason));
  });
  addEventListener("message", async (event) => {
    const input = (event as MessageEvent<WorkerInput>).data;
    standApart(input.variables);
    showSystem();
    const reported = new Set<string>();
    const files = patchFiles(input.shown, (read: PluginRead) => {
      const key = `${read.kind} ${read.path} ${read.pattern}`;
      if (!input.reportReads || read.path === "" || reported.has(key)) return;
      reported.add(key);
      post({ vibec: "read", read });
    });
    patchItsGlob(input.shown, files);
    post({ vibec: "started" });
    try {
      const plugin = await load(input.file, input.sources, { locate: files.locate, findExport });
      finish(plugin ? returned(await plugin(input.context), input.resultBytes) : { kind: "no-function" });
    } catch (error) {
      finish(thrown(error));
    }
  }, { once: true });
}
