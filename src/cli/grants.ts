import type { Settings } from "../config/settings.ts";
import type { Job } from "../engine/plan/job.ts";
import { SHELL, temporaryFolder } from "../process/system.ts";
import { writtenFolders } from "../session/permissions.ts";
import type { Stage } from "../stack/stage.ts";
import { whileNotListening } from "./interruption.ts";

type Grant = "write" | "net" | "run" | "env" | "sys" | "ffi";

/** What a command may do at most. */
export interface Uses {
  writes?: boolean;
  tests?: boolean;
  calls?: boolean;
  git?: boolean;
}

/** Gives up whole kinds of permission for the rest of the process. Deno has no way to narrow one. */
export function giveUp(grants: readonly Grant[]): void {
  for (const name of grants) Deno.permissions.revokeSync({ name });
}

/** Deno would ask about each of vibec's variables in turn, and a prompt cannot grant `VIBEC_*`. */
export function askForVariables(): void {
  if (!isGranted({ name: "env", variable: "VIBEC_WORKDIR" })) askFor([{ name: "env" }]);
}

/** A hook that, once the stages are known, gives up what the command does not need and asks for what it lacks. */
export function keepOnly(uses: Uses, settings: Settings, say: (message: string) => void): NonNullable<Job["onStages"]> {
  const { options, endpoint } = settings;
  return (stages: readonly Stage[]) => {
    const live = !options.dryRun;
    const writes = live && uses.writes;
    const calls = live && uses.calls && !options.offline;
    const plugins = stages.some((stage) => stage.dynamicPlugins.length > 0);
    const tests = live && uses.tests && stages.some((stage) => (stage.settings.testCmd ?? options.testCmd)?.trim());
    const shell = tests || (live && uses.tests && options.formatCmd) ||
      (calls && (options.apiCommand || options.testSandbox));
    const http = calls && !options.apiCommand;

    const wanted: Deno.PermissionDescriptor[] = [];
    // A command that writes and runs no test, such as report, does not write the output folder.
    if (writes && uses.tests) {
      wanted.push(...writtenFolders(settings).map((path) => ({ name: "write" as const, path })));
    }
    if (http) wanted.push({ name: "net", host: hostAndPort(endpoint.url) });
    if (shell) wanted.push({ name: "env" }, { name: "run", command: SHELL });
    if (uses.git) wanted.push({ name: "run", command: "git" });
    if (plugins) {
      const path = temporaryFolder();
      if (path) wanted.push({ name: "read", path }, { name: "write", path });
      wanted.push({ name: "run", command: Deno.execPath() });
    }
    askFor(wanted);

    const needed = { write: plugins || writes, net: http, run: plugins || shell || uses.git, env: plugins || shell };
    const unneeded = (Object.keys(needed) as (keyof typeof needed)[]).filter((name) => !needed[name]);
    giveUp(unneeded);
    say(`permissions given up: ${["ffi", "sys", ...unneeded].join(", ")}`);
  };
}

/**
 * Has Deno put its questions now, for whole folders, and not file by file in the middle of the progress display. A
 * refusal is no error until the permission is used.
 */
function askFor(wanted: readonly Deno.PermissionDescriptor[]): void {
  if (!Deno.stdin.isTerminal() || !Deno.stderr.isTerminal() || wanted.every(isGranted)) return;
  whileNotListening(() => {
    for (const descriptor of wanted) {
      const start = performance.now();
      // Under --no-prompt the refusal comes at once, with no question.
      if (Deno.permissions.requestSync(descriptor).state === "granted" || performance.now() - start < 10) continue;
      // Deno reports Ctrl-C as a refusal, and another thread then ends the process. It must get there first.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    }
  });
}

function isGranted(descriptor: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(descriptor).state === "granted";
}

function hostAndPort(url: string): string {
  const { hostname, port, protocol } = new URL(url);
  return `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
}
