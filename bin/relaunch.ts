const KINDS = ["read", "write", "env", "run", "net", "sys", "ffi", "import"] as const;

/**
 * Deno applies the current folder's package.json or deno.json even to a program from JSR, and then looks for vibec's
 * packages in the user's node_modules. In that case this runs the command in a Deno that ignores both, and exits.
 */
export async function leaveUsersPackages(): Promise<void> {
  // The new process gets every permission, so this one must have been given them.
  if (!KINDS.every(isWhollyGranted) || await hasOwnPackages()) return;
  const entry = import.meta.resolve("./launched.ts");
  // It starts before any listener is added, so it inherits an ignored SIGHUP, and ignores the one that is passed on.
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--allow-all", "--no-prompt", "--no-config", entry, String(Deno.pid), ...Deno.args],
  }).spawn();
  const windows = Deno.build.os === "windows";
  const signals: Deno.Signal[] = windows ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGTERM", "SIGHUP"];
  // On Windows the console tells both processes.
  for (const signal of signals) Deno.addSignalListener(signal, () => windows || child.kill(signal));
  Deno.exit((await child.status).code);
}

/** Tries the smallest of vibec's packages. Deno resolves a package only for a module that also imports it. */
async function hasOwnPackages(): Promise<boolean> {
  try {
    if (import.meta.resolve("npm:jsonc-parser@3.3.1").includes("/node_modules/")) return false;
    await import("npm:jsonc-parser@3.3.1");
    return true;
  } catch {
    return false;
  }
}

function isWhollyGranted(name: typeof KINDS[number]): boolean {
  const { state, partial } = Deno.permissions.querySync({ name });
  return state === "granted" && !partial;
}
