import type { HostRequest, PluginRead, RunReport, WorkerMessage } from "./protocol.ts";

/** The first argument with which a compiled vibec starts itself as the plugin host. */
export const PLUGIN_HOST_COMMAND = "__plugin-host";

/**
 * Serves as the plugin host in a process that may have every permission, and never returns. `args` names which of
 * `write` and `net` it must keep in order to hand a part of them to a plugin.
 */
export async function runPluginHost(args: string[]): Promise<void> {
  for (const name of ["write", "net", "env", "run", "ffi", "sys", "import"] as const) {
    if (!args.includes(name)) Deno.permissions.revokeSync({ name });
  }
  await serveRequests();
}

/**
 * Runs each request from standard input in a new worker. This thread stays free whatever a plugin does, so it keeps the
 * clock, watches the memory, and sees its input close when vibec dies. Ending a worker does not stop an endless loop,
 * so vibec kills a host that is not `reusable`. Self-contained, for `moduleUrl`.
 */
export async function serveRequests(): Promise<void> {
  function start(request: HostRequest): void {
    let clock: ReturnType<typeof setTimeout> | undefined;
    let done = false;
    const reads: PluginRead[] = [];
    // Resident memory, unlike V8's heap limit, includes ArrayBuffers. Between samples it can pass the limit.
    const watch = setInterval(() => {
      if (Deno.memoryUsage().rss > request.memoryBytes) report({ ending: { kind: "out-of-memory" }, reusable: false });
    }, 20);

    function report({ ending, reusable }: RunReport): void {
      if (done) return;
      done = true;
      clearTimeout(clock);
      clearInterval(watch);
      // What earlier plugins left behind must not count against a later one.
      reusable &&= Deno.memoryUsage().rss < request.memoryBytes / 3;
      let rest = new TextEncoder().encode(`${request.mark}${JSON.stringify({ ending, reusable, reads })}\n`);
      while (rest.length > 0) rest = rest.subarray(Deno.stdout.writeSync(rest));
    }

    try {
      Deno.chdir(request.cwd);
      const worker = new Worker(request.worker, { type: "module", deno: { permissions: request.permissions } });
      worker.onmessage = ({ data }: MessageEvent<Partial<WorkerMessage> | undefined>) => {
        if (data?.vibec === "started") {
          clock ??= setTimeout(() => report({ ending: { kind: "timed-out" }, reusable: false }), request.timeoutMs);
        } else if (data?.vibec === "read") {
          const { kind, path, pattern } = data.read ?? {};
          const isRead = typeof kind === "string" && typeof path === "string";
          if (isRead) reads.push({ kind, path, pattern: typeof pattern === "string" ? pattern : undefined });
        } else if (data?.vibec?.ending) report(data.vibec);
      };
      worker.onerror = (event) => {
        event.preventDefault();
        report({ ending: { kind: "threw", error: event.message, stack: "" }, reusable: false });
      };
      worker.postMessage(request.input);
    } catch (error) {
      report({ ending: { kind: "host-failed", reason: String(error) }, reusable: false });
    }
  }

  let line = "";
  for await (const chunk of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
    line += chunk;
    // vibec sends no request before the last one is answered, so a line ends where a chunk does.
    if (!chunk.endsWith("\n")) continue;
    start(JSON.parse(line));
    line = "";
  }
  Deno.exit(0);
}
