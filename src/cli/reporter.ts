import type { VibecError } from "../base/errors.ts";
import type { BuildEvent } from "../contracts/events.ts";
import { createProgress } from "./live/progress.ts";
import { createLog } from "./log.ts";
import { stageLine, summaryLine } from "./result_lines.ts";
import { changedLines, forecastLine } from "./summary.ts";
import { canRedraw, type Stream, streamOf } from "./terminal.ts";

/** All that a command prints. Results go to standard output and diagnostics to standard error. */
export interface Reporter {
  /** For a command's own results. The caller removes control characters. */
  out: Stream;
  event: (event: BuildEvent) => void;
  /** Shows an event in the live lines, if there are any, and prints nothing that stays. */
  progress: (event: BuildEvent) => void;
  failure: (error: VibecError) => void;
  /** Prints a value as one line of JSON on standard output. */
  json: (value: unknown) => void;
  /** Call before exiting. */
  close: () => void;
}

export function createReporter({ json, debug }: { json: boolean; debug: boolean }): Reporter {
  const terminal = streamOf(Deno.stderr);
  const live = !json && canRedraw(terminal) ? createProgress(terminal) : undefined;
  const [out, err] = [streamOf(Deno.stdout), terminal].map((stream): Stream => ({
    ...stream,
    write(text): void {
      live?.erase();
      stream.write(text);
    },
  }));
  const log = createLog({ write: err.write, paint: err.paint, debug });
  let width = 0;

  // JSON.stringify leaves the control characters above 0x7e as they are, and some terminals obey them.
  const writeJson = (value: unknown): void => {
    const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    out.write(`${JSON.stringify(value).replace(/[\x7f-\x9f]/g, escape)}\n`);
  };

  function print(event: BuildEvent): void {
    if (event.type === "build-start") width = Math.max(0, ...event.stages.map(({ length }) => length));
    else if (event.type === "stage-done") out.write(`${stageLine(event, { width, paint: out.paint })}\n`);
    else if (event.type === "build-done") {
      const { changed = [], forecast } = event;
      out.write(
        [
          ...changedLines(changed),
          ...forecast ? [forecastLine(forecast)] : [],
          summaryLine({ ...event, current: event.current === "." ? "in place" : event.current }),
          "",
        ].join("\n"),
      );
    } else if (event.type === "tree-tested" && event.passed) out.write("  the tests passed on the finished tree\n");
    else if (event.type === "stage-progress" && event.phase === "waiting" && !live) {
      log.notify("info", `asking for ${event.stage}`);
    } else if (event.type === "attempt-failed") {
      log.notify("warning", `${event.stage}: attempt ${event.attempt} failed: ${event.problem}`);
    }
  }

  return {
    out,
    json: writeJson,
    progress: (event) => live?.event(event),
    event(event): void {
      live?.event(event);
      if (event.type === "log") log.notify(event.level, event.message);
      else if (json) writeJson(event);
      else print(event);
    },
    failure(error): void {
      const { message, hint, location, exitCode, cause } = error;
      live?.stop();
      if (cause instanceof Error) log.notify("debug", cause.stack ?? "");
      log.failure(error);
      if (json) writeJson({ type: "error", message, hint, location, exitCode });
    },
    close: () => live?.stop(),
  };
}
