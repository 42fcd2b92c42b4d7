import { type Change, changesSince } from "../../commands/diff/changes.ts";
import { unifiedLines } from "../../commands/diff/unified.ts";
import { count } from "../../commands/report/page/words.ts";
import { redact } from "../../commands/report/redact.ts";
import { visible } from "../../commands/report/visible.ts";
import { type Invocation, runJob } from "../invocation.ts";
import type { Paint } from "../log_contract.ts";

const STYLES: Record<string, Parameters<Paint>[0]> = { "@": "cyan", "+": "green", "-": "red" };

export async function run(invocation: Invocation): Promise<number> {
  const { settings, reporter, operand = "HEAD" } = invocation;
  const changes = await runJob(invocation, { git: true }, (job) => changesSince(job, operand));
  const { ref, commit = null, upToDate, prompts, files, warnings } = redact(changes, settings);
  for (const message of warnings) reporter.event({ type: "log", level: "warning", message });
  if (settings.options.json) {
    reporter.json({ ref, commit, upToDate, prompts: prompts.map(asJson), files: files.map(asJson) });
    return 0;
  }

  const { paint, write } = reporter.out;
  for (const [kind, list] of [["prompt", prompts], ["file", files]] as const) {
    for (const { path, status, from, added, removed, rows, note } of list) {
      const what = `${status}${from ? ` from ${from}` : ""}, +${added} −${removed}`;
      const lines = unifiedLines(rows).map(visible).map((line) =>
        STYLES[line[0]] ? paint(STYLES[line[0]], line) : line
      );
      write([paint("bold", visible(`${kind} ${path}: ${what}`)), ...note ? [note] : lines, "\n"].join("\n"));
    }
  }
  const since = commit ? `since ${visible(ref)}` : "with no commit yet";
  write(`${count(prompts.length, "prompt")} and ${count(files.length, "file")} changed ${since}\n`);
  return 0;
}

function asJson({ path, status, from, added, removed, rows, note }: Change): unknown {
  return { path, status, from, added, removed, diff: unifiedLines(rows).map((line) => `${line}\n`).join(""), note };
}
