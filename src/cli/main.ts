import { OPTIONS } from "../config/options.ts";
import { loadSettings } from "../config/settings.ts";
import { PLUGIN_HOST_COMMAND, runPluginHost } from "../sandbox/plugin_host.ts";
import { explain } from "../session/explain.ts";
import { parseArguments } from "./args.ts";
import { COMMANDS } from "./commands.ts";
import { giveUp } from "./grants.ts";
import { createReporter } from "./reporter.ts";

/** Runs a command line, and returns the exit code. */
export async function main(args: string[]): Promise<number> {
  if (args[0] === PLUGIN_HOST_COMMAND) await runPluginHost(args.slice(1));
  giveUp(["ffi", "sys"]);
  const signal = interruption();
  let reporter = createReporter({ json: args.includes("--json"), debug: false });
  try {
    const { command: name, flags, operand, help, version } = parseArguments(args, {
      options: OPTIONS,
      commands: COMMANDS,
    });
    const command = COMMANDS.find((command) => command.name === name) ?? COMMANDS[0];
    if (version) reporter.out.write(`vibec v${(await import("../version.ts")).VERSION}\n`);
    else if (help) {
      const { commandHelp, overview } = await import("./help.ts");
      reporter.out.write(name ? commandHelp(command, OPTIONS) : overview(COMMANDS, OPTIONS));
    } else {
      const settings = await loadSettings(flags);
      reporter = createReporter(settings.options);
      return await (await command.load()).run({ settings, flags, operand, reporter, signal });
    }
    return 0;
  } catch (thrown) {
    const error = explain(thrown, signal);
    reporter.failure(error);
    return error.exitCode;
  } finally {
    reporter.close();
  }
}

/** The first signal lets the build put its folders in order. A second ends it at once, which loses nothing either. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  let first = 0;
  const names: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const name of names) {
    Deno.addSignalListener(name, () => {
      // A launcher passes on the Ctrl-C that the terminal has sent here too, so one press can arrive twice.
      if (first > 0 && Date.now() - first > 500) Deno.exit(130);
      first ||= Date.now();
      controller.abort();
    });
  }
  return controller.signal;
}
