import { VibecError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { parseArguments } from "../cli/args.ts";
import { COMMANDS } from "../cli/commands.ts";
import { createLog } from "../cli/log.ts";
import type { Paint } from "../cli/log_contract.ts";
import { stageLine } from "../cli/result_lines.ts";
import { streamOf } from "../cli/terminal.ts";
import { mergeOptions } from "../config/merge.ts";
import { OPTIONS } from "../config/options.ts";
import type { BuildEvent } from "../contracts/events.ts";
import type { Ports } from "../contracts/ports.ts";
import { runBuild } from "../engine/build.ts";
import type { Job } from "../engine/plan/job.ts";
import { explain } from "../session/explain.ts";
import { type Briefing, readLines, type Request, type Response } from "./protocol.ts";

const paint: Paint = (_, text) => text;

/** The entry of a generated compiler: the real build, with its parent for a model, a shell and a sandbox. */
export async function main(): Promise<number> {
  const lines = readLines(Deno.stdin.readable);
  const { args, width, ...briefing }: Briefing = JSON.parse((await lines.next()).value);
  const { write } = streamOf(Deno.stderr);
  const log = createLog({ write, paint, debug: false });
  const said = new Set<string>();
  const notify: Notify = (level, message) => {
    if (!said.has(message)) log.notify(level, message);
    said.add(message);
  };
  try {
    const { flags } = parseArguments(args, { options: OPTIONS, commands: COMMANDS });
    const { values } = mergeOptions(OPTIONS, { flags, environment: {}, dotenv: {}, file: briefing.options });
    const emit = (event: BuildEvent): void => {
      if (event.type === "attempt-failed") {
        notify("warning", `${event.stage}: attempt ${event.attempt}: ${event.problem}`);
      }
      if (event.type !== "stage-done" || event.outcome === "skipped") return;
      if (flags.start || event.outcome !== "fresh") write(`${stageLine(event, { width, paint })}\n`);
    };
    const options = values as Job["options"];
    const { signal } = new AbortController();
    const ports = portsOf(lines);
    notify("info", `running vibec ${args.join(" ")}`);
    await runBuild({ ...briefing, options, ports, emit, notify, signal, holdsSecret: () => false }, { advise: false });
    return 0;
  } catch (thrown) {
    const error = explain(thrown);
    log.failure(error);
    return error.exitCode;
  }
}

function portsOf(lines: AsyncGenerator<string>): Ports {
  const { write } = streamOf(Deno.stdout);
  const waiting: PromiseWithResolvers<unknown>[] = [];
  const sent = new Set<string>();
  (async () => {
    for await (const line of lines) {
      const { id, value, error }: Response = JSON.parse(line);
      if (error) waiting[id].reject(new VibecError(error.message, error));
      else waiting[id].resolve(value);
    }
    // The parent is gone.
    Deno.exit(1);
  })();

  function request<T>(request: Request): Promise<T> {
    const id = waiting.push(Promise.withResolvers()) - 1;
    write(`${JSON.stringify({ id, ...request })}\n`);
    return waiting[id].promise as Promise<T>;
  }
  return {
    ask: ({ stage, messages }) => request({ kind: "ask", stage, messages }),
    runTests: ({ stage, command, formats }) =>
      request(formats ? { kind: "format", stage, command } : { kind: "test", stage }),
    runPlugin: ({ plugin, context: { promptContent: prompt, testResult }, tree: files }) => {
      const tree = [...files].map(([path, { hash, bytes }]): [string, string, string?] =>
        sent.has(hash) ? [path, hash] : (sent.add(hash), [path, hash, bytes.toBase64()])
      );
      return request({ kind: "plugin", plugin, prompt, testResult, tree });
    },
  };
}
