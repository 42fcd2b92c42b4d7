import { usageError, VibecError } from "../base/errors.ts";
import { inMib, LIMITS } from "../base/limits.ts";
import type { Notify } from "../base/log_levels.ts";
import { childEnvironment, type Withheld, withoutSecrets } from "../base/secrets/redaction.ts";
import { plainText } from "../base/terminal_text.ts";
import type { Model, ModelMessage } from "../contracts/model.ts";
import { createExcerpt } from "../process/excerpt.ts";
import { missingProgram, NOT_EXECUTABLE } from "../process/missing_program.ts";
import { runShell } from "../process/shell.ts";
import { isThinking, replyIn } from "./command_output.ts";

/** A model that is a command-line tool. */
export interface CommandModelOptions {
  /** A shell command that reads a request and prints the reply. */
  command: string;
  /** The project folder. */
  root: string;
  withheld: Withheld;
  notify: Notify;
}

const STDERR_BYTES = 2048;
const STDOUT_CHARACTERS = 500;

const HEADINGS = { system: "Instructions", user: "The user's next message", assistant: "Your earlier reply" };

/** Runs the command once for each request. There is no time limit: a tool may think in silence for long. */
export function createCommandModel({ command, root, withheld, notify }: CommandModelOptions): Model {
  return async ({ stage, model, messages, signal, onText }) => {
    const [image] = messages.flatMap(({ images = [] }) => images);
    if (image) {
      throw usageError(
        `${stage}: --api-command takes only text, so it cannot be shown the image ${image.path}`,
        "Use a provider with --api-url, or take the image out of the context.",
      );
    }
    const request = asPlainText(messages);
    const decoder = new TextDecoder();
    const stderr = createExcerpt(0, STDERR_BYTES);
    const overflow = new AbortController();
    let text = "";
    let bytes = 0;

    function append(piece: string): void {
      text += piece;
      if (piece !== "") onText(isThinking(text) ? "reasoning" : "reply", piece);
    }

    const shell = { cwd: root, env: { ...childEnvironment(withheld), VIBEC_API_MODEL: model, VIBEC_STAGE: stage } };
    const errorCode = await runShell(command, {
      ...shell,
      input: request,
      signal: AbortSignal.any([signal, overflow.signal]),
      onStdout(chunk) {
        bytes += chunk.length;
        if (bytes > LIMITS.replyBytes) overflow.abort();
        else append(decoder.decode(chunk, { stream: true }));
      },
      onStderr: stderr.add,
    });
    signal.throwIfAborted();
    if (overflow.signal.aborted) {
      throw new VibecError(`the reply of --api-command is over the limit of ${inMib(LIMITS.replyBytes)}`, {
        hint: "The command must print the model's reply and nothing else.",
      });
    }
    const said = withoutSecrets(stderr.text(), withheld).trim();
    const missing = await missingProgram(command, { errorCode, stdout: "", stderr: said }, { ...shell, signal });
    signal.throwIfAborted();
    if (errorCode !== 0) {
      // Some tools print their errors on standard output.
      const printed = plainText(withoutSecrets(text, withheld)).trim().slice(-STDOUT_CHARACTERS);
      throw failure(errorCode, [printed, said].filter(Boolean).join("\n"), missing);
    }
    if (said !== "") notify("debug", `${stage}: --api-command wrote to standard error:\n${said}`);
    append(decoder.decode());
    return { text: replyIn(text, { command, request }) };
  };
}

/** The opening instructions and request stand as they are. Each later turn says whose it is. */
function asPlainText(messages: readonly ModelMessage[]): string {
  const opening = messages.findIndex((message) => message.role !== "system");
  return messages.map(({ role, content }, index) => {
    const bare = opening < 0 || (index <= opening && role !== "assistant");
    return bare ? content : `=== ${HEADINGS[role]} ===\n\n${content}`;
  }).join("\n\n");
}

function failure(errorCode: number, said: string, missing: string | undefined): VibecError {
  if (missing !== undefined && errorCode !== NOT_EXECUTABLE) {
    return usageError(`cannot run --api-command: "${missing}" was not found`, "Install it, or correct the command.");
  }
  return new VibecError(`--api-command failed with exit code ${errorCode}${said === "" ? "" : `:\n${said}`}`, {
    hint: "The command gets the request on standard input, and must print the reply and exit with 0.",
  });
}
