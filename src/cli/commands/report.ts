import { dirname } from "node:path";
import { kindOf, linkStatOf, realFolder, resolveFrom, writeAtomically } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { changesSince } from "../../commands/diff/changes.ts";
import { renderChanges } from "../../commands/diff/page.ts";
import { type Colour, loadColour, NO_COLOUR } from "../../commands/report/page/colours.ts";
import { renderPage, SIGNATURE } from "../../commands/report/page/page.ts";
import { count } from "../../commands/report/page/words.ts";
import { redact } from "../../commands/report/redact.ts";
import { reviewOf } from "../../commands/report/review.ts";
import { visible } from "../../commands/report/visible.ts";
import { inspect } from "../../engine/status.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { settings, reporter, signal } = invocation;
  const { out, json, since } = settings.options;
  if (!out || out === "-") throw usageError("vibec report needs a file to write", "Add --out report.html.");
  const { page, counts, upToDate } = await (since === undefined ? whole(invocation) : changed(invocation, since));
  signal.throwIfAborted();
  writeAtomically(destination(out), page);

  const summary = [...counts, ...upToDate ? [] : ["not up to date"]];
  if (json) reporter.json({ out });
  else reporter.out.write(`wrote ${visible(out)}: ${summary.join(", ")}\n`);
  return 0;
}

interface Written {
  page: string;
  counts: string[];
  upToDate: boolean;
}

async function whole(invocation: Invocation): Promise<Written> {
  const review = redact(reviewOf(await runJob(invocation, { writes: true }, inspect)), invocation.settings);
  const { stages, files, upToDate } = review;
  const page = renderPage(review, await colourFor(invocation));
  return { page, upToDate, counts: [count(stages.length, "stage"), count(files.length, "file")] };
}

async function changed(invocation: Invocation, ref: string): Promise<Written> {
  const found = await runJob(invocation, { writes: true, git: true }, (job) => changesSince(job, ref));
  const changes = redact(found, invocation.settings);
  const { prompts, files, upToDate } = changes;
  const page = renderChanges(changes, await colourFor(invocation));
  return { page, upToDate, counts: [count(prompts.length, "prompt"), `${count(files.length, "file")} changed`] };
}

/** The library is downloaded on first use, and a machine that is offline should still get its page. */
function colourFor({ reporter }: Invocation): Promise<Colour> {
  return loadColour().catch((error) => {
    const message = `the page has no syntax colours, as highlight.js did not load: ${String(error).split("\n")[0]}`;
    reporter.event({ type: "log", level: "warning", message });
    return NO_COLOUR;
  });
}

/** Where `--out` leads from the current folder. It throws unless that is free or holds an earlier report. */
function destination(typed: string): string {
  const path = resolveFrom(realFolder("."), typed);
  const refusal = (why: string, hint: string): Error =>
    usageError(`cannot write the report to "${typed}": ${why}`, hint);
  if (kindOf(path) === "folder" || /[\\/]$/.test(typed)) {
    throw refusal("it is a folder", `Name a file, such as ${typed.replace(/[\\/]+$/, "")}/report.html.`);
  }
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    if (kindOf(folder) === "file") throw refusal("one of its folders is a file", "Give --out another path.");
  }
  if (!linkStatOf(path)) return path;
  if (kindOf(path) === "file" && isReport(path)) return realFolder(path);
  throw refusal("it exists and is not a vibec report", "Give --out another name, or remove that file first.");
}

function isReport(path: string): boolean {
  using file = Deno.openSync(path);
  const start = new Uint8Array(SIGNATURE.length);
  file.readSync(start);
  return new TextDecoder().decode(start) === SIGNATURE;
}
