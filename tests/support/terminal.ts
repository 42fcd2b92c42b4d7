import assert from "node:assert/strict";
import { cleanEnvironment, CLI, GRANTS } from "./project.ts";

/** The tests use the options of util-linux's `script`, which other systems spell differently or lack. */
export const NO_PTY = Deno.build.os !== "linux";

/** The lines that a terminal holds after this output, scrollback included. Any other control sequence is a failure. */
export function render(output, { columns, rows }) {
  const lines = [[]];
  let [row, column, wrap] = [0, 0, true];
  // deno-lint-ignore no-control-regex
  for (const [token, argument, command] of output.matchAll(/\x1b\[([\d?;]*)([a-zA-Z])|\x1b\[?[\d?;]*$|[^]/gu)) {
    if (command === "A") {
      row -= Number(argument);
      assert.ok(row >= Math.max(0, lines.length - rows), "the cursor was sent above the window");
    } else if (command === "J") {
      lines[row].length = Math.min(lines[row].length, column);
      for (let below = row + 1; below < lines.length; below++) lines[below] = [];
    } else if (command === "K") lines[row] = [];
    else if (argument === "?7") wrap = command === "h";
    else if (command) assert.equal(command, "m", `unexpected ${JSON.stringify(token)}`);
    else if (token === "\r") column = 0;
    else if (token === "\n") lines[++row] ??= [];
    else if (!(token[0] === "\x1b" && output.endsWith(token))) {
      assert.doesNotMatch(token, /\p{Cc}/u);
      if (column >= columns) {
        assert.ok(wrap, `a live line is too wide: ${lines[row].join("")}`);
        column = 0;
        lines[++row] ??= [];
      }
      lines[row][column] = token;
      column += /\p{Script=Han}/u.test(token) ? 2 : 1;
    }
  }
  return { text: lines.map((line) => line.join("")).join("\n").trimEnd(), wrap };
}

/** Starts vibec under a pseudo-terminal. `after` is shell text, such as a redirection. */
export function startInTerminal(project, args, { columns = 100, rows = 24, env = {}, after = "" } = {}) {
  const words = [Deno.execPath(), "run", "--quiet", "--no-config", ...GRANTS, CLI, ...args];
  const command = `stty cols ${columns} rows ${rows} -echo; exec ${
    words.map((word) => `'${word}'`).join(" ")
  } ${after}`;
  const child = new Deno.Command("script", {
    args: ["--quiet", "--return", "--command", command, "/dev/null"],
    cwd: project.root,
    clearEnv: true,
    env: { ...cleanEnvironment(), SHELL: "/bin/sh", TERM: "xterm", VIBEC_API_URL: project.provider.url, ...env },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const keys = child.stdin.getWriter();
  let ended = false;
  const terminal = {
    output: "",
    screen: () => render(terminal.output, { columns, rows }).text,
    wraps: () => render(terminal.output, { columns, rows }).wrap,
    type: (text) => keys.write(new TextEncoder().encode(text)),
    async [Symbol.asyncDispose]() {
      // Killing `script` would leave vibec tidying a folder that the test is about to remove.
      if (!ended) await terminal.type("\x03").catch(() => {});
      const timer = setTimeout(() => child.kill("SIGKILL"), 30_000);
      await terminal.done;
      clearTimeout(timer);
    },
  };
  terminal.done = (async () => {
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) terminal.output += text;
    const { code } = await child.status;
    ended = true;
    await keys.close().catch(() => {});
    return code;
  })();
  return terminal;
}
