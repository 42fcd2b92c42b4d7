#!/usr/bin/env node
// The command that npm installs. It runs vibec on the Deno that package.json pins.
//
// That Deno comes from the package for this platform, which needs no install script. Depending on the `deno` package
// instead would also make `deno task` in a checkout run that package's launcher in place of Deno.
"use strict";

const { spawn } = require("node:child_process");
const { closeSync, fstatSync, openSync, readFileSync } = require("node:fs");
const { delimiter, dirname, join } = require("node:path");
const process = require("node:process");
const { isatty } = require("node:tty");

const ROOT = dirname(__dirname);
const WINDOWS = process.platform === "win32";
const RUNTIME = `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}`;
const SIGNALS = WINDOWS ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

const DENO_RUN = [
  "run",
  "--quiet",
  // vibec gives up what a command does not need, and Deno must not offer it back.
  "--allow-all",
  "--no-prompt",
  // Naming a configuration keeps Deno from looking for the user's deno.json and package.json.
  `--config=${join(ROOT, "deno.json")}`,
  // Packages are checked against deno.lock, and the installed folder, which may be read-only, is never written.
  "--frozen",
  // Otherwise the packages that only the tests use would be downloaded too.
  "--unstable-npm-lazy-caching",
  // Deno then analyses only the modules that a command loads. It needs the right to read them, which -A gives.
  "--unstable-lazy-dynamic-imports",
];

function fail(problem, advice) {
  process.stderr.write(`error: ${problem}\n  ${advice}\n`);
  process.exit(2);
}

function findDeno() {
  try {
    return require.resolve(`${RUNTIME}/${WINDOWS ? "deno.exe" : "deno"}`);
  } catch {
    fail(
      `cannot start vibec: the package ${RUNTIME}, which holds Deno, is not installed`,
      "Install vibec again with --include=optional, and from a folder with --install-links.\n" +
        "  npm has Deno for macOS, Windows and Linux with glibc, on x64 and arm64.",
    );
  }
}

/** Node puts an ignored signal back to its default before any script runs, so only the traces of `nohup` are left. */
function isUnderNohup() {
  const holds = (sign) => {
    try {
      return sign();
    } catch {
      return false;
    }
  };
  // bash, zsh and ksh name the program that they started.
  const named = () => /(^|\/)g?nohup$/.test(process.env._ ?? "");
  // SIGHUP is the lowest bit of the mask that this process inherited.
  const inherited = () => /^SigIgn:.*[13579bdf]$/m.test(readFileSync(`/proc/${process.ppid}/status`, "utf8"));
  // There is a terminal that could hang up, every stream was taken off it, and no program reads the output.
  const redirected = () => {
    closeSync(openSync("/dev/tty", "r"));
    const output = fstatSync(1);
    return ![0, 1, 2].some(isatty) && !output.isFIFO() && !output.isSocket();
  };
  return !WINDOWS && [named, inherited, redirected].some(holds);
}

// On Windows the console tells every process, and `kill` would end vibec with no time to put its folders in order.
for (const signal of SIGNALS) process.on(signal, () => WINDOWS || child.kill(signal));

const deno = findDeno();
process.env.DENO_NO_UPDATE_CHECK = "1";
// The example's test command is `deno`. Coming last, this one never hides the user's own.
process.env.PATH = [process.env.PATH, dirname(deno)].filter(Boolean).join(delimiter);

const args = [...DENO_RUN, join(__dirname, "launched.ts"), String(process.pid), ...process.argv.slice(2)];
// Node resets signals for its children too, so a shell has to ignore SIGHUP anew.
const child = isUnderNohup()
  ? spawn("/bin/sh", ["-c", 'trap "" HUP; exec "$@"', "vibec", deno, ...args], { stdio: "inherit" })
  : spawn(deno, args, { stdio: "inherit" });

child.on("error", (error) => {
  fail(`cannot start ${deno}: ${error.code}`, "Check that this system can run it, or install vibec again.");
});
child.on("exit", (code, signal) => {
  process.exitCode = code ?? 1;
  if (!signal) return;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
