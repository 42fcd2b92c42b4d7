import { linkStatOf, listFolder, removeFile } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { runShell, type ShellOptions } from "../shell.ts";
import { adviceFor } from "./advice.ts";
import { bubblewrap, type Launcher, seatbelt } from "./launchers.ts";
import { exists } from "./look.ts";
import { cacheFolder, guardedPaths, type Rule, rulesOf, type Sandbox } from "./rules.ts";

const SECRET_NAME =
  /(^|_)(AUTH(ORIZATION)?|PASS|PASSPHRASE|PAT|DSN|COOKIE|SESSION|PRIVATE|WEBHOOK|JWT|BEARER)(_|$)|(KEY|TOKEN|SECRET|PASSW(OR)?D|CREDENTIAL)S?(_|$)|._PWD$|^VIBEC_/i;
const SECRET_VALUE =
  /:\/\/[^/\s@]*:[^/\s@]+@|-----BEGIN [A-Z ]*PRIVATE KEY|^(sk-|gh[pousr]_|github_pat_|xox[abp]-|AKIA)\S{16}/;

const INSTALL: Partial<Record<typeof Deno.build.os, string>> = {
  linux: "Install bubblewrap (apt install bubblewrap, dnf install bubblewrap), and allow it user namespaces.",
  darwin: "It needs /usr/bin/sandbox-exec, and cannot start inside another sandbox.",
};

/** How a command ended. */
export interface Ended {
  code: number;
  /** Says which setting would allow what the command's output complains of. */
  advise?: (output: string) => string | undefined;
}

/** Like `runShell`, under the system's isolation. */
export async function runConfined(
  command: string,
  sandbox: Sandbox,
  options: ShellOptions,
): Promise<Ended> {
  const { folders, network = false } = sandbox;
  const cache = cacheFolder(folders);
  const rules = rulesOf(sandbox, options.env);
  for (const path of [cache, ...rules.filter(({ access }) => access === "write").map(({ path }) => path)]) {
    if (!exists(path)) Deno.mkdirSync(path, { recursive: true });
  }
  const { words, env } = launcherOf(rules, { network, cwd: options.cwd, cache });
  const kept = Object.entries(options.env).filter(([name, value]) =>
    !SECRET_NAME.test(name) && !SECRET_VALUE.test(value) && (network || !/_proxy$/i.test(name))
  );
  let firstWords: string | undefined;
  const onStderr = (chunk: Uint8Array): void => {
    firstWords ??= new TextDecoder().decode(chunk);
    options.onStderr(chunk);
  };
  try {
    const code = await runShell(command, {
      ...options,
      launcher: words,
      onStderr,
      env: { ...Object.fromEntries(kept), ...env },
    });
    // That is no fault of the code's, and no repair could mend it.
    if (code !== 0 && /^(bwrap|sandbox-exec): /.test(firstWords ?? "")) throw cannotStart(firstWords!.split("\n")[0]);
    return { code, advise: (output) => adviceFor(output, { rules, folders, network }) };
  } finally {
    // Guarding a name that is not taken leaves an empty folder of that name.
    for (const path of guardedPaths(folders)) {
      if (exists(path) && linkStatOf(path)!.isDirectory && listFolder(path).length === 0) removeFile(path);
    }
  }
}

/** Why no sandbox can start on this machine; undefined if one can. It writes nothing. */
export async function sandboxProblem(
  { env, signal }: Pick<ShellOptions, "env" | "signal">,
): Promise<string | undefined> {
  if (!INSTALL[Deno.build.os]) return `there is none for ${Deno.build.os}`;
  const rules = ["/usr", "/bin", "/lib", "/lib64", "/nix/store"].map((path): Rule => ({ path, access: "read" }));
  const { words } = launcherOf(rules, { network: false, cwd: "/", cache: "/usr" });
  let said = "";
  const onStderr = (chunk: Uint8Array): void => void (said += new TextDecoder().decode(chunk));
  const code = await runShell(":", { cwd: "/", env, signal, launcher: words, onStdout() {}, onStderr });
  signal.throwIfAborted();
  return code === 0 ? undefined : code === 127 ? `${words[0]} was not found` : said.trim().split("\n")[0];
}

/** Throws unless a sandbox can start. */
export async function requireSandbox(options: Pick<ShellOptions, "env" | "signal">): Promise<void> {
  const problem = await sandboxProblem(options);
  if (problem !== undefined) throw cannotStart(problem);
}

function cannotStart(problem: string): Error {
  const advice = INSTALL[Deno.build.os] ?? "Run vibec under WSL, with bubblewrap installed.";
  return usageError(
    `cannot start the test sandbox: ${problem}`,
    `${advice}\nTo run the tests with all your rights, pass --test-sandbox=false.`,
  );
}

function launcherOf(rules: Rule[], rest: { network: boolean; cwd: string; cache: string }): Launcher {
  return (Deno.build.os === "darwin" ? seatbelt : bubblewrap)({ rules, ...rest });
}
