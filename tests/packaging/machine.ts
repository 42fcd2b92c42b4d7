import assert from "node:assert/strict";
import { cpSync, existsSync, rmSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { cleanEnvironment, REPO } from "../support/project.ts";

export const WINDOWS = Deno.build.os === "windows";

const SEARCH_PATH = (Deno.env.get("PATH") ?? "").split(delimiter);
const holds = (folder, program) => ["", ".exe", ".cmd"].some((end) => existsSync(join(folder, program + end)));

/** Whether a program is on the search path. */
export const installed = (program) => SEARCH_PATH.some((folder) => holds(folder, program));

/** What npx tells its children about the run that started the tests. The user's registry settings stay. */
const OF_THIS_RUN = /^(path|npm_(?!config_).*|npm_config_(.*prefix|cache|package|call|yes)|git_(dir|index_file))$/i;

/**
 * A user's machine, in a temporary folder that lasts as long as the test file: a copy of the checkout, empty caches,
 * and no Deno on the search path unless it shares a folder with Node.
 */
export function makeMachine() {
  // The space shows up any path that is not quoted.
  const root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vibec install-" }));
  addEventListener("unload", () => rmSync(root, { recursive: true, force: true }));
  const path = (...parts) => join(root, ...parts);
  const checkout = path("checkout");
  const untracked = [".git", ".vibec", ".env", "dist", "node_modules"];
  cpSync(REPO, checkout, { recursive: true, filter: (file) => !untracked.includes(basename(file)) });

  const variables = {
    ...Object.fromEntries(Object.entries(cleanEnvironment()).filter(([name]) => !OF_THIS_RUN.test(name))),
    PATH: SEARCH_PATH.filter((folder) => !holds(folder, "deno") || holds(folder, "node")).join(delimiter),
    NO_COLOR: "1",
    DENO_DIR: path("deno-cache"),
    DENO_INSTALL_ROOT: path("deno-root"),
    DENO_NO_UPDATE_CHECK: "1",
    npm_config_cache: path("npm-cache"),
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
  };

  /** Starts a program and its arguments. */
  function start(command, { cwd = root, env = {}, detached = false } = {}) {
    // npm's commands, and those that npm and Deno install, are batch files there.
    const [program, ...args] = WINDOWS && !command[0].endsWith(".exe")
      ? ["cmd", "/d", "/c", "call", ...command]
      : command;
    return new Deno.Command(program, {
      args,
      cwd,
      detached,
      clearEnv: true,
      env: { ...variables, ...env },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  }

  const run = (command, options) => outcome(start(command, options));

  /** Like `run`, and it must succeed. */
  async function ok(command, options) {
    const result = await run(command, options);
    assert.equal(result.code, 0, `${command.join(" ")}\n${result.stdout}${result.stderr.slice(-4000)}`);
    return result;
  }

  const pathWithDeno = [dirname(Deno.execPath()), variables.PATH].join(delimiter);
  return { path, checkout, variables, pathWithDeno, start, run, ok };
}

/** Waits until a process has ended, and all that share its output have too. */
export async function outcome(child) {
  const { code, signal, stdout, stderr } = await child.output();
  return { code, signal, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** Runs `make` on the first call, and gives every call its result. */
export function once(make) {
  let result;
  return () => result ??= make();
}
