import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { scribe } from "./model.ts";
import { type Script, startProvider } from "./provider.ts";

export const REPO = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(REPO, "cli.ts");

/** Everything but other hosts, so that no test can reach a real provider. */
export const GRANTS = ["--allow-read", "--allow-write", "--allow-env", "--allow-run", "--allow-net=127.0.0.1"];

interface RunOptions {
  env?: Record<string, string | undefined>;
  /** Flags for Deno. */
  deno?: string[];
  cwd?: string;
  entry?: string;
}

interface Run {
  stdout: string;
  stderr: string;
  kill(signal: Deno.Signal): void;
  done: Promise<
    { code: number; signal: string | null; stdout: string; stderr: string; requests: string[]; calls: number }
  >;
}

/** A shell command that runs Deno with these arguments, on any system. */
export function denoCommand(args: string) {
  return `"${Deno.execPath()}" ${args}`;
}

/** This process's environment without any of vibec's own variables. */
export function cleanEnvironment() {
  const foreign = ([name]: string[]) => !/^(VIBEC_|OPENAI_|OPENROUTER_|NO_COLOR|FORCE_COLOR)/.test(name);
  return Object.fromEntries(Object.entries(Deno.env.toObject()).filter(foreign));
}

/** Waits until `condition` returns something truthy. */
export async function until(condition: () => unknown, what = String(condition)) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
    const value = await condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 15));
  }
  assert.fail(`gave up waiting for ${what}`);
}

/** Every file below a folder, by relative path, as `describe` gives it; by default its text. */
export function filesIn(
  folder: string,
  describe = (path: string) => Deno.readTextFileSync(path),
  prefix = "",
): Record<string, string> {
  let entries;
  try {
    entries = [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return {};
    throw error;
  }
  return Object.assign(
    {},
    ...entries.map(({ name, isDirectory }) =>
      isDirectory
        ? filesIn(join(folder, name), describe, `${prefix}${name}/`)
        : { [prefix + name]: describe(join(folder, name)) }
    ),
  );
}

/**
 * A project in a temporary folder, with a fake provider of its own that plays `script`. A file's content is text,
 * bytes, or a value to write as JSON.
 */
export async function makeProject(files: Record<string, unknown> = {}, script: Script = scribe) {
  const root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vibec-test-" }));
  const provider = await startProvider(script);
  const running = new Set<Run>();
  const project = {
    root,
    provider,
    path: (path: string) => join(root, path),
    read: (path: string) => Deno.readTextFileSync(join(root, path)),
    remove: (path: string) => Deno.removeSync(join(root, path), { recursive: true }),
    rename: (from: string, to: string) => Deno.renameSync(join(root, from), join(root, to)),
    files: (folder = "output/current") => filesIn(join(root, folder)),
    ledger: (output = "output") => JSON.parse(project.read(`${output}/.vibec_hashes.json`)),
    exists(path: string) {
      try {
        return Boolean(Deno.lstatSync(join(root, path)));
      } catch {
        return false;
      }
    },
    write(files: Record<string, unknown>) {
      for (const [path, content] of Object.entries(files)) {
        Deno.mkdirSync(dirname(join(root, path)), { recursive: true });
        if (content instanceof Uint8Array) Deno.writeFileSync(join(root, path), content);
        else Deno.writeTextFileSync(join(root, path), typeof content === "string" ? content : JSON.stringify(content));
      }
    },
    /** Each file's content, inode and time, which together show any write. */
    snapshot: (folder = ".") =>
      filesIn(join(root, folder), (path) => {
        const { ino, mtime } = Deno.lstatSync(path);
        return `${ino} ${mtime?.getTime()} ${Deno.readTextFileSync(path)}`;
      }),

    /** Starts vibec. `stdout` and `stderr` grow as it prints. A variable set to undefined is left out. */
    start(args: string[] = [], { env = {}, deno = GRANTS, cwd = root, entry = CLI }: RunOptions = {}): Run {
      const before = provider.calls.length;
      const variables = Object.entries({ ...cleanEnvironment(), VIBEC_API_URL: provider.url, ...env });
      const child = new Deno.Command(Deno.execPath(), {
        args: [
          "run",
          "--quiet",
          "--config",
          join(REPO, "deno.json"),
          "--frozen",
          "--no-prompt",
          ...deno,
          entry,
          ...args,
        ],
        cwd,
        clearEnv: true,
        env: Object.fromEntries(variables.filter(([, value]) => value !== undefined)) as Record<string, string>,
        stdin: "null",
        stdout: "piped",
        stderr: "piped",
      }).spawn();
      const run = { stdout: "", stderr: "", kill: (signal) => child.kill(signal) } as Run;
      const reading = (["stdout", "stderr"] as const).map(async (name) => {
        for await (const text of child[name].pipeThrough(new TextDecoderStream())) run[name] += text;
      });
      running.add(run);
      run.done = Promise.all([child.status, ...reading]).then(([{ code, signal }]) => {
        running.delete(run);
        const { stdout, stderr } = run;
        assert.doesNotMatch(stderr, /^(error: (Uncaught|unexpected)|\s+at .*:\d+:\d+)/m, stderr);
        const requests = provider.calls.slice(before).map(({ text }) => text);
        return { code, signal, stdout, stderr, requests, calls: requests.length };
      });
      return run;
    },

    /** Runs vibec to its end. `calls` and `requests` are those that the provider got meanwhile. */
    vibec: (args?: string[], options?: RunOptions) => project.start(args, options).done,

    /** Like `vibec`, and the run must succeed. */
    async ok(args?: string[], options?: RunOptions) {
      const result = await project.vibec(args, options);
      assert.equal(result.code, 0, result.stdout + result.stderr);
      return result;
    },

    /** Like `vibec`, and the run must end with `code` and a message that matches. */
    async fails(code: number, pattern: RegExp, args?: string[], options?: RunOptions) {
      const result = await project.vibec(args, options);
      assert.match(result.stderr, pattern);
      assert.equal(result.code, code, result.stderr);
      return result;
    },

    async [Symbol.asyncDispose]() {
      for (const run of running) run.kill("SIGKILL");
      await Promise.allSettled([...running].map((run) => run.done));
      await provider.close();
      Deno.removeSync(root, { recursive: true });
    },
  };
  project.write(files);
  return project;
}
