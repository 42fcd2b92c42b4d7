import { usageError } from "../../base/errors.ts";
import { plainText } from "../../base/terminal_text.ts";
import { absorb } from "../../commands/absorb/absorb.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { settings: { options }, flags, reporter } = invocation;
  const message = flags.message === undefined ? undefined : plainText(flags.message).trim();
  if (message === "") {
    throw usageError("--message is empty", "Say what the edits do, or leave it out to have the model say so.");
  }
  const uses = { writes: true, tests: true, calls: message === undefined };
  const prompt = await runJob(invocation, uses, (job) => absorb(job, message));
  if (prompt && !options.json) {
    const quoted = prompt.text.trimEnd().split("\n").map((line) => `  ${line}`.trimEnd()).join("\n");
    reporter.out.write(plainText(`${options.dryRun ? "would write" : "wrote"} ${prompt.file}:\n${quoted}\n`));
  }
  return 0;
}
