import { Buffer } from "node:buffer";
import { dirname } from "node:path";
import { linkStatOf } from "../base/disk.ts";
import { usageError, VibecError } from "../base/errors.ts";

/** `problem` is what git said if it failed. It throws only if there is no git to run. */
async function output(
  folder: string,
  args: readonly string[],
  input?: string,
): Promise<{ stdout: Uint8Array; problem?: string }> {
  try {
    const stdin = input === undefined ? "null" : "piped";
    const child = new Deno.Command("git", {
      args: ["--literal-pathspecs", ...args],
      cwd: folder,
      stdin,
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    // If git ends early, its exit code says so.
    const writing = input !== undefined && new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
    const [{ success, stdout, stderr }] = await Promise.all([child.output(), writing]);
    return { stdout, problem: success ? undefined : new TextDecoder().decode(stderr).trim() };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    throw usageError("git was not found", "Install it, or put it on the PATH.");
  }
}

/** Whether a folder lies in a repository, and git may be run, without putting a question to the user. */
export function mayAskGit(folder: string): boolean {
  const isGranted = (wanted: Deno.PermissionDescriptor): boolean =>
    Deno.permissions.querySync(wanted).state === "granted";
  if (!isGranted({ name: "run", command: "git" })) return false;
  for (let top = folder; isGranted({ name: "read", path: top }); top = dirname(top)) {
    if (linkStatOf(`${top}/.git`)) return true;
    if (top === dirname(top)) break;
  }
  return false;
}

/** What git prints in this folder, without the last line feed. It throws if git fails. */
export async function git(folder: string, args: readonly string[], input?: string): Promise<string> {
  const { stdout, problem } = await output(folder, args, input);
  if (problem !== undefined) {
    throw new VibecError(`git ${args[0]} failed: ${problem}`, { hint: "Put that right, then run this again." });
  }
  return new TextDecoder().decode(stdout).replace(/\n$/, "");
}

/** Like `git`, for a question whose answer may be no. */
export async function askGit(folder: string, args: readonly string[]): Promise<string | undefined> {
  const { stdout, problem } = await output(folder, args);
  return problem === undefined ? new TextDecoder().decode(stdout).replace(/\n$/, "") : undefined;
}

/** The paths that a command lists with `-z`. */
export async function gitPaths(folder: string, [command, ...args]: readonly string[]): Promise<string[]> {
  return [...new Set((await git(folder, [command, "-z", ...args])).split("\0").filter(Boolean))];
}

/** The commit that a name stands for, if any. */
export function commitOf(folder: string, name: string): Promise<string | undefined> {
  return askGit(folder, ["rev-parse", "--quiet", "--verify", "--end-of-options", `${name}^{commit}`]);
}

/** Those of these files that a commit has, by their paths from `folder`. An empty `commit` means the index. */
export async function readCommitted(
  folder: string,
  commit: string,
  paths: readonly string[],
): Promise<Map<string, Uint8Array>> {
  const files = new Map<string, Uint8Array>();
  if (paths.length === 0) return files;
  const { stdout, problem } = await output(
    folder,
    ["cat-file", "--batch"],
    paths.map((path) => `${commit}:./${path}\n`).join(""),
  );
  if (problem !== undefined) {
    throw new VibecError(`git cat-file failed: ${problem}`, { hint: "Put that right, then run this again." });
  }
  let at = 0;
  for (const path of paths) {
    const end = stdout.indexOf(10, at);
    const [, kind, size] = /^[0-9a-f]+ (\w+) (\d+)$/.exec(Buffer.from(stdout.subarray(at, end)).toString()) ?? [];
    at = end + 1;
    if (kind === "blob") files.set(path, stdout.slice(at, at + Number(size)));
    if (kind) at += Number(size) + 1;
  }
  return files;
}

/** The paths below a folder that have a conflict which is not marked as resolved. */
export async function unmergedPaths(folder: string): Promise<string[]> {
  return [
    ...new Set(
      (await gitPaths(folder, ["ls-files", "--unmerged"])).map((entry) => entry.slice(entry.indexOf("\t") + 1)),
    ),
  ];
}
