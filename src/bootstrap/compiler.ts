import { pathToFileURL } from "node:url";
import { usageError } from "../base/errors.ts";

/** Absolute paths. `denied` wins over the other two. */
export interface CompilerGrants {
  read: string[];
  write: string[];
  denied: string[];
}

// Deno lets the static imports of an entry module read any file. Those of a module that is imported by a computed name
// obey the read permission, so the entry is ours.
const ENTRY = "data:text/javascript,Deno.exit(await (await import(Deno.args[0])).main())";

/** Starts a module's `main` with these files, and with no network, environment, subprocess or FFI. */
export function startCompiler(
  module: string,
  { grants, cwd }: { grants: CompilerGrants; cwd: string },
): Deno.ChildProcess {
  const list = (paths: string[]): string => {
    const odd = paths.find((path) => path.includes(","));
    if (odd) throw usageError(`cannot confine a compiler to "${odd}": Deno splits grants at commas`, "Rename it.");
    return paths.join(",");
  };
  // Deno itself needs these to find the packages that it has downloaded. The compiler cannot read them.
  const own = [
    "HOME",
    "USERPROFILE",
    "LOCALAPPDATA",
    "SystemRoot",
    "XDG_CACHE_HOME",
    "DENO_DIR",
    "NPM_CONFIG_REGISTRY",
  ];
  const env = Object.fromEntries(own.flatMap((name) => Deno.env.has(name) ? [[name, Deno.env.get(name)!]] : []));
  return new Deno.Command(Deno.execPath(), {
    args: [
      ...["run", "--quiet", "--no-prompt", "--no-config", "--no-lock", "--no-remote", "--cached-only"],
      "--node-modules-dir=none",
      `--allow-read=${list(grants.read)}`,
      `--allow-write=${list(grants.write)}`,
      `--deny-read=${list(grants.denied)}`,
      `--deny-write=${list(grants.denied)}`,
      ENTRY,
      pathToFileURL(module).href,
    ],
    cwd,
    clearEnv: true,
    env: { ...env, NO_COLOR: "1", DENO_NO_PACKAGE_JSON: "1", DENO_NO_UPDATE_CHECK: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}
