import { kindOf } from "../../base/disk.ts";
import { exists } from "./look.ts";
import type { Rule } from "./rules.ts";

/** What a command is to be confined to. `cache` is a folder of vibec's that it may write. */
export interface Confinement {
  rules: readonly Rule[];
  network: boolean;
  cwd: string;
  cache: string;
}

/** The words that go before a command to confine it, and the variables that point its tools at private folders. */
export interface Launcher {
  words: string[];
  env: Record<string, string>;
}

const CACHE_INSIDE = "/var/cache/vibec";

/** Nothing of the machine is there but what the rules mount. */
export function bubblewrap({ rules, network, cwd, cache }: Confinement): Launcher {
  const mount = ({ path, access }: Rule): string[] => {
    if (access === "private") return ["--tmpfs", path];
    if (access === "write") return ["--bind", path, path];
    const isInProject = path.startsWith(`${cwd}/`);
    if (access === "read" && (!isInProject || exists(path))) return ["--ro-bind-try", path, path];
    // An empty folder keeps a name from being taken. A device file cannot be opened here.
    return exists(path) && kindOf(path) !== "folder" ? ["--ro-bind", "/dev/null", path] : ["--tmpfs", path];
  };
  const mounts = rules.map(mount);
  const sealed = rules.filter(({ access }, index) => access !== "private" && mounts[index][0] === "--tmpfs");
  const words = [
    ...["bwrap", "--unshare-all", ...network ? ["--share-net"] : [], "--die-with-parent", "--cap-drop", "ALL"],
    ...mounts.flat(),
    ...["--dev", "/dev", "--proc", "/proc", "--bind", cache, CACHE_INSIDE],
    ...[...sealed.map(({ path }) => path), "/"].flatMap((path) => ["--remount-ro", path]),
    ...["--chdir", cwd, "--"],
  ];
  return { words, env: { TMPDIR: "/tmp", GOCACHE: `${CACHE_INSIDE}/go` } };
}

/** Seatbelt can only allow and deny, so private folders lie in the cache, and the loopback is the machine's. */
export function seatbelt({ rules, network, cache }: Confinement): Launcher {
  const rule = ({ path, access }: Rule): string => {
    const [read, write] = [access === "read" || access === "write", access === "write"].map((may) =>
      may ? "allow" : "deny"
    );
    return `(${read} file-read-data (subpath ${JSON.stringify(path)})) (${write} file-write* (subpath ${
      JSON.stringify(path)
    }))`;
  };
  const profile = [
    "(version 1) (allow default) (deny file-write*) (deny appleevent-send) (deny lsopen) (deny signal)",
    "(allow signal (target same-sandbox)) (deny process-info*) (allow process-info* (target same-sandbox))",
    '(deny mach-lookup (global-name "com.apple.SecurityServer") (global-name "com.apple.securityd.xpc"))',
    '(deny file-read-data (subpath "/Users") (subpath "/Volumes")) (allow file-write* (subpath "/dev"))',
    ...network ? [] : ['(deny network*) (allow network-bind network-inbound (local ip "localhost:*"))'],
    ...network ? [] : ['(allow network-outbound (remote ip "localhost:*"))'],
    ...[...rules, { path: cache, access: "write" } as const].map(rule),
  ];
  const env = { TMPDIR: cache, GOCACHE: `${cache}/go`, npm_config_cache: `${cache}/npm` };
  return { words: ["/usr/bin/sandbox-exec", "-p", profile.join("\n")], env };
}
