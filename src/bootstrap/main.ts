import { usageError } from "../base/errors.ts";
import { parseArguments } from "../cli/args.ts";
import type { CommandSpec } from "../cli/args_contract.ts";
import { commandHelp } from "../cli/help.ts";
import { listenForInterruption } from "../cli/interruption.ts";
import { createReporter } from "../cli/reporter.ts";
import { mergeOptions } from "../config/merge.ts";
import type { OptionSpec } from "../config/option_spec.ts";
import { OPTIONS } from "../config/options.ts";
import { loadSettings } from "../config/settings.ts";
import type { BuildEvent } from "../contracts/events.ts";
import { explain } from "../session/explain.ts";
import { withJob } from "../session/session.ts";
import { bootstrap } from "./bootstrap.ts";

const OWN_OPTIONS: OptionSpec[] = [
  { key: "install", flag: "--install", type: { kind: "switch" }, default: false, help: "copy the result into src/" },
  {
    key: "timeLimit",
    flag: "--time-limit",
    placeholder: "MS",
    type: { kind: "number", whole: true, min: 1 },
    default: 60_000,
    help: "time for one generation's own work",
  },
];

const COMMAND: CommandSpec = {
  name: "bootstrap",
  summary: "rebuild vibec from its own prompts, each number by the compiler before it",
  details: ["It is run as deno task bootstrap, and takes the options of vibec build."],
  options: ["install", "timeLimit", "force", "apiUrl", "apiModel", "apiCommand", "maxCost"],
  examples: [["deno task bootstrap --install", "after changing a prompt"]],
};

async function main(args: string[]): Promise<number> {
  const interruption = new AbortController();
  const { signal } = interruption;
  listenForInterruption(interruption);
  let reporter = createReporter({ json: false, debug: false });
  try {
    const options = [...OPTIONS, ...OWN_OPTIONS];
    const { flags, help } = parseArguments(args, { options, commands: [COMMAND] });
    if (help) return reporter.out.write(commandHelp(COMMAND, options)), 0;
    const { values } = mergeOptions(OWN_OPTIONS, { flags, environment: {}, dotenv: {}, file: {} });
    const { install: _install, timeLimit: _timeLimit, ...shared } = flags;
    const settings = await loadSettings(shared);
    const partial = ["dryRun", "start", "end"].find((key) => key in settings.origins);
    if (partial) {
      throw usageError(`the bootstrap does not take ${settings.origins[partial]}`, "Use deno task vibec for that.");
    }
    reporter = createReporter({ json: false, debug: settings.options.debug });
    // A summary of the first number alone would mislead.
    const onEvent = (event: BuildEvent): void => event.type === "build-done" ? undefined : reporter.event(event);
    await withJob(settings, { signal, onEvent }, (job) =>
      bootstrap(job, {
        install: values.install as boolean,
        timeLimitMs: values.timeLimit as number,
        print: (line) => reporter.out.write(`${line}\n`),
      }));
    return 0;
  } catch (thrown) {
    const error = explain(thrown, signal);
    reporter.failure(error);
    return error.exitCode;
  } finally {
    reporter.close();
  }
}

Deno.exit(await main(Deno.args));
