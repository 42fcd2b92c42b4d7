// The commands that write a prompt for code which exists.
import { usageError } from "../../base/errors.ts";
import { plainText } from "../../base/terminal_text.ts";
import { absorb } from "../../commands/absorb/absorb.ts";
import { importCode } from "../../commands/import/import.ts";
import type { NewPrompt } from "../../commands/prompts/prompt_text.ts";
import { squash } from "../../commands/prompts/squash.ts";
import type { Job } from "../../engine/plan/job.ts";
import { type Command, type Invocation, runJob } from "../invocation.ts";

type Writer = (
  job: Job,
  message: string | undefined,
  operands: string[],
) => Promise<NewPrompt[] | NewPrompt | undefined>;

export const absorbCommand: Command = commandOf(absorb);
export const squashCommand: Command = commandOf(squash);
export const importCommand: Command = commandOf((job, message, paths) => importCode(job, paths, message));

function commandOf(write: Writer): Command {
  return {
    async run(invocation: Invocation): Promise<number> {
      const { settings: { options }, flags, operands = [], reporter } = invocation;
      const message = flags.message === undefined ? undefined : plainText(flags.message).trim();
      if (message === "") {
        throw usageError("--message is empty", "Give the prompt's text, or leave it out to have the model word it.");
      }
      const uses = { writes: true, tests: true, calls: message === undefined };
      const prompts = [await runJob(invocation, uses, (job) => write(job, message, operands)) ?? []].flat();
      for (const { file, text } of options.json ? [] : prompts) {
        const quoted = text.trimEnd().split("\n").map((line) => `  ${line}`.trimEnd()).join("\n");
        reporter.out.write(
          plainText(
            `${options.dryRun ? "would write" : "wrote"} ${file}${prompts.length === 1 ? `:\n${quoted}` : ""}\n`,
          ),
        );
      }
      return 0;
    },
  };
}
