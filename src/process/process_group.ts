import { SHELL } from "./system.ts";

/** A process that was started as the leader of its own group, with all that it starts in turn. */
export interface ProcessGroup {
  /** Asks the processes to end, so that they can clean up. */
  terminate(): Promise<void>;
  /** Ends whatever is left. Call it once, even after a normal exit. */
  kill(): Promise<void>;
}

/**
 * A second shell sends the signals. Its input closes however vibec ends, so the group does not outlive even a SIGKILL
 * of vibec, and `Deno.kill`, which asks for the right to run any program, is not needed.
 */
const GUARD = 'while read -r _; do kill -s TERM -- "-$1"; done; kill -s KILL -- "-$1"';

/** Takes charge of the group that `leader` leads. */
export function guardGroup(leader: Deno.ChildProcess): ProcessGroup {
  if (Deno.build.os === "windows") return guardTree(leader);
  const guard = new Deno.Command(SHELL, {
    args: ["-c", GUARD, "vibec-guard", String(leader.pid)],
    clearEnv: true,
    detached: true,
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  }).spawn();
  const orders = guard.stdin.getWriter();
  // Writing fails only if someone has killed the guard. The leader at least can still be reached.
  const unguarded = () => killProcess(leader);
  return {
    terminate: () => orders.write(new TextEncoder().encode("\n")).catch(unguarded),
    async kill() {
      await orders.close().catch(unguarded);
      if (!(await guard.status).success) unguarded();
    },
  };
}

/** Ends one process at once, unless it has ended already. */
export function killProcess(child: Deno.ChildProcess): void {
  try {
    child.kill("SIGKILL");
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Windows has no signal for a group, and finds a process's descendants only while that process lives. */
function guardTree(leader: Deno.ChildProcess): ProcessGroup {
  let alive = true;
  leader.status.then(() => alive = false);
  async function kill(): Promise<void> {
    if (!alive) return;
    const args = ["/d", "/c", "taskkill", "/t", "/f", "/pid", String(leader.pid)];
    const env = { SystemRoot: Deno.env.get("SystemRoot") ?? "", PATH: Deno.env.get("PATH") ?? "" };
    await new Deno.Command(SHELL, { args, env, clearEnv: true, stdout: "null", stderr: "null" }).output();
    killProcess(leader);
  }
  return { terminate: kill, kill };
}
