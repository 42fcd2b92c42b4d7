import { dirname } from "node:path";
import { resolveFrom, within } from "../../base/disk.ts";
import { type Folders, shown } from "../../store/folders.ts";
import { exists, real } from "./look.ts";
import { accessAt, guardedPaths, type Rule } from "./rules.ts";

const NO_NETWORK =
  /ENETUNREACH|EAI_AGAIN|ENOTFOUND|ECONNREFUSED|network is unreachable|name resolution|resolve host|dns error|connection refused|(failed|couldn't) (to )?connect|fetch failed/i;
const NO_WRITE = /EROFS|read-only file ?system|EBUSY|resource busy/i;
const NO_READ =
  /EACCES|ENOENT|EPERM|permission denied|not permitted|no such file|not found|nonexistent|cannot (find|open)/i;

/** What the output of a failed command suggests that the sandbox denied, and the setting that would allow it. */
export function adviceFor(
  output: string,
  { rules, folders, network }: { rules: readonly Rule[]; folders: Folders; network: boolean },
): string | undefined {
  const lines = output.split("\n");
  const setting = (what: string, value: string): string =>
    `the sandbox does not let the tests ${what}; "testSandbox": { ${value} } in vibec.json would allow it`;

  const unwritten = lines.filter((line) => NO_WRITE.test(line));
  if (unwritten.length > 0) {
    const path = unwritten.flatMap((line) => pathsIn(line, folders)).find((path) => accessAt(rules, path) !== "write");
    if (!path) return setting("write there", '"write": ["the folder"]');
    const isGuarded = guardedPaths(folders).some((own) => within(own, path) !== undefined);
    const name = shown(folders, exists(path) || dirname(path) === folders.root ? path : dirname(path));
    return isGuarded
      ? `the sandbox never lets the tests write ${shown(folders, path)}; only "testSandbox": false would allow it`
      : setting(`write ${shown(folders, path)}`, `"write": [${JSON.stringify(name)}]`);
  }
  const unread = lines.filter((line) => NO_READ.test(line)).flatMap((line) => pathsIn(line, folders))
    .find((path) => exists(path) && ["none", "private"].includes(accessAt(rules, real(path))));
  if (unread) return setting(`read ${shown(folders, unread)}`, `"read": [${JSON.stringify(shown(folders, unread))}]`);
  if (network || !NO_NETWORK.test(output)) return undefined;
  return setting("reach the network or this machine's servers", '"network": true');
}

/** The words of an error message that may name a file, the last first. */
function pathsIn(line: string, { root, tree }: Folders): string[] {
  const quoted = [...line.matchAll(/['"‘`]([^'"’`]+)['"’`]/g)].map((match) => match[1]);
  const bare = line.split(/[\s'"‘’`]+/).map((word) => word.replace(/[:,]$/, "")).filter((word) =>
    /^[^:]*[./][^:]+$/.test(word)
  );
  return [...new Set([...bare, ...quoted])].reverse().filter((word) => word.length < 1024 && word !== "/bin/sh")
    .flatMap((word) => [resolveFrom(root, word), resolveFrom(tree, word)].filter((path) => exists(dirname(path))));
}
