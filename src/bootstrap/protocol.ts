import type { ModelMessage } from "../contracts/model.ts";
import type { TestResult } from "../contracts/ports.ts";
import type { Job } from "../engine/plan/job.ts";

// A generation and its parent exchange one JSON value a line. The parent believes nothing that it is told.

/** The parent's first line. */
export interface Briefing extends Pick<Job, "root" | "options" | "modelChosen" | "pluginConfig"> {
  /** A command line, which wins over `options`. */
  args: string[];
  /** How wide the column of stage names is. */
  width: number;
}

/** What a generation may ask for. It names a stage; the parent knows that stage's model, test command and plugins. */
export type Request =
  | { kind: "ask"; stage: string; messages: ModelMessage[] }
  | { kind: "test"; stage: string }
  /** The command is the project's own, and then declared files. */
  | { kind: "format"; stage: string; command: string }
  | {
    kind: "plugin";
    plugin: string;
    prompt: string;
    testResult: TestResult | null;
    /** A file's bytes, in base 64, are sent only the first time that its hash is. */
    tree: [path: string, hash: string, bytes?: string][];
  };

/** The value is a `ModelReply`, a `TestResult` or a `PluginOutcome`. */
export interface Response {
  id: number;
  value?: unknown;
  error?: { message: string; hint?: string; exitCode: 1 | 2 | 130 };
}

/** The lines of a stream. It throws if one is longer than `limit`. */
export async function* readLines(stream: ReadableStream<BufferSource>, limit = Infinity): AsyncGenerator<string> {
  let rest = "";
  for await (const text of stream.pipeThrough(new TextDecoderStream())) {
    const lines = text.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    if (rest.length > limit) throw new RangeError("a line is too long");
    yield* lines;
  }
  if (rest !== "") yield rest;
}
