import { type AllowedFiles, isWithin, withoutDenials } from "./allowed_files.ts";
import { PLUGIN_HOST_COMMAND, serveRequests } from "./host.ts";
import { moduleUrl } from "./protocol.ts";

/** All that a plugin may do. */
export interface Access {
  read: AllowedFiles;
  write: AllowedFiles;
  net: string[];
}

/** The command that starts a host, and the permissions of a worker in it. */
export interface Launch {
  command: string[];
  permissions: Deno.PermissionOptionsObject;
}

/** Below what Windows takes for a whole command line, and Linux for one argument. */
const LONGEST_FLAGS = Deno.build.os === "windows" ? 20_000 : 100_000;

const NEVER = { run: false, ffi: false, sys: false, import: false };

const DENO_RUN = [
  "run",
  "--quiet",
  "--no-prompt",
  "--no-config",
  "--no-lock",
  "--no-remote",
  "--no-npm",
  "--no-code-cache",
  "--unstable-worker-options",
  // Some of Node's built-in modules read variables, and would throw.
  "--ignore-env",
];

/**
 * How to confine a plugin to `access`. Deno's flags do it best, since they can deny a part of a folder. A compiled
 * vibec, which `executable` starts, takes no such flags, so there the worker is granted the other parts one by one.
 * So it is where flags cannot say what is meant.
 */
export function planLaunch(access: Access, executable: readonly string[] | undefined): Launch {
  const { read, write, net } = access;
  const kept = [...(write.roots.length > 0 ? ["write"] : []), ...(net.length > 0 ? ["net"] : [])];
  const listed = () => ({
    ...NEVER,
    read: withoutDenials(read),
    write: orNone(withoutDenials(write)),
    net: orNone(net),
  });
  if (executable) {
    return { command: [...executable, PLUGIN_HOST_COMMAND, ...kept], permissions: { ...listed(), env: false } };
  }

  const deno = (flags: string[]) => [Deno.execPath(), ...DENO_RUN, ...flags, moduleUrl(serveRequests)];
  const lists = Object.entries({
    "allow-read": read.roots,
    "deny-read": read.hidden,
    "allow-write": write.roots,
    "deny-write": write.hidden,
    "allow-net": net,
  });
  // Without a value, a flag would grant everything.
  const flags = lists.flatMap(([name, values]) => values.length > 0 ? [`--${name}=${values.join(",")}`] : []);
  if (!suitsFlags(access) || flags.join(" ").length > LONGEST_FLAGS) {
    const broad = ["read", ...kept].map((kind) => `--allow-${kind}`);
    return { command: deno(broad), permissions: { ...listed(), env: "inherit" } };
  }
  // A worker cannot ask by name for a folder of which a part is denied, but it can inherit it.
  return {
    command: deno(flags),
    permissions: { ...NEVER, read: "inherit", write: "inherit", net: "inherit", env: "inherit" },
  };
}

function suitsFlags({ read, write, net }: Access): boolean {
  const values = [read.roots, read.hidden, write.roots, write.hidden, net].flat();
  // A flag has no way to escape a comma.
  if (values.some((value) => value.includes(","))) return false;
  // A worker does not reliably inherit a grant that lies inside a denial, such as `.git/HEAD`.
  const nested = ({ roots, hidden }: AllowedFiles) => roots.some((root) => hidden.some((path) => isWithin(root, path)));
  if (nested(read) || nested(write)) return false;
  // Renaming a writable folder would carry a denied file in it to a path that is not denied.
  const movable = (folder: string) => write.roots.some((root) => root !== folder && isWithin(folder, root));
  return !Object.keys(write.folders).some(movable);
}

function orNone(values: string[]): string[] | false {
  return values.length > 0 && values;
}
