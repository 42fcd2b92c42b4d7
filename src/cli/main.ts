import { hideSecrets } from "../base/secrets/redaction.ts";
import { OPTIONS } from "../config/options.ts";
import { loadSettings, type Settings } from "../config/settings.ts";
import { PLUGIN_HOST_COMMAND, runPluginHost } from "../plugins/host.ts";
import { explain } from "../session/explain.ts";
import { parseArguments } from "./args.ts";
import { COMMANDS } from "./commands.ts";
import { askForVariables, giveUp } from "./grants.ts";
import { listenForInterruption } from "./interruption.ts";
import { createReporter } from "./reporter.ts";

/** Runs a command line, and returns the exit code. */
export async function main(args: string[]): Promise<number> {
  if (args[0] === PLUGIN_HOST_COMMAND) await runPluginHost(args.slice(1));
  giveUp(["ffi", "sys"]);
  const interruption = new AbortController();
  const { signal } = interruption;
  let settings: Settings | undefined;
  let reporter = createReporter({ json: args.some((arg) => /^--json(=true)?$/.test(arg)), debug: false });
  try {
    const { command: name, flags, operand, operands, help, version } = parseArguments(args, {
      options: OPTIONS,
      commands: COMMANDS,
    });
    const command = COMMANDS.find((command) => command.name === name) ?? COMMANDS[0];
    if (version) reporter.out.write(`vibec v${(await import("../base/version.ts")).VERSION}\n`);
    else if (help) {
      const { commandHelp, overview } = await import("./help.ts");
      reporter.out.write(name ? commandHelp(command, OPTIONS) : overview(COMMANDS, OPTIONS));
    } else {
      askForVariables();
      const { workdir, dryRun } = flags;
      if (name === "init" && workdir && dryRun === undefined) Deno.mkdirSync(workdir, { recursive: true });
      settings = await loadSettings(flags);
      listenForInterruption(interruption);
      reporter = createReporter(settings.options);
      return await (await command.load()).run({ settings, flags, operand, operands, reporter, signal });
    }
    return 0;
  } catch (thrown) {
    const error = hideSecrets(explain(thrown, signal, settings), { names: [], values: settings?.secrets ?? [] });
    reporter.failure(error);
    return error.exitCode;
  } finally {
    reporter.close();
  }
}
