import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { until } from "./project.ts";

export type Files = Record<string, string | Uint8Array>;

export const SECRET = "sk-test-0123456789abcdef";
export const WITHHELD = { names: ["VIBEC_API_KEY"], values: [SECRET] };

/** For tests that use a POSIX shell, signals or symbolic links. */
export const POSIX = { ignore: Deno.build.os === "windows" };

export function writeFiles(root: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(root, path)), { recursive: true });
    Deno.writeFileSync(join(root, path), typeof content === "string" ? new TextEncoder().encode(content) : content);
  }
}

/** A temporary folder that `using` removes. */
export function tempFolder(files: Files = {}): { path: string } & Disposable {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vibec-test-" }));
  writeFiles(path, files);
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** The process id that some process writes to this file. */
export async function pidIn(file: string): Promise<number> {
  return Number(await until(() => existsSync(file) && Deno.readTextFileSync(file), `a process id in ${file}`));
}

/** An orphan that nothing reaps stays a zombie, which counts as ended. */
export function isRunning(pid: number): boolean {
  const { stdout } = new Deno.Command("ps", { args: ["-o", "stat=", "-p", String(pid)] }).outputSync();
  return /^[^Z]/.test(new TextDecoder().decode(stdout).trim());
}

export async function untilEnded(pid: number): Promise<void> {
  await until(() => !isRunning(pid), `the end of process ${pid}`);
}

/** The URL of a module under src/, quoted for use in a script. */
export function sourceUrl(path: string): string {
  return JSON.stringify(new URL(`../../src/${path}`, import.meta.url).href);
}

/** Starts a script in a Deno of its own, as a stand-in for vibec. */
export function startScript(
  source: string,
  { cwd, flags, env }: { cwd: string; flags: string[]; env?: Record<string, string> },
): Deno.ChildProcess {
  const args = ["run", "--no-prompt", "--no-config", "--quiet", ...flags, "script.js"];
  writeFiles(cwd, { "script.js": source });
  return new Deno.Command(Deno.execPath(), { args, cwd, env, stdin: "null", stdout: "piped" }).spawn();
}

/** What a script prints, parsed as JSON. */
export async function scriptResult(...args: Parameters<typeof startScript>) {
  return JSON.parse(new TextDecoder().decode((await startScript(...args).output()).stdout));
}
