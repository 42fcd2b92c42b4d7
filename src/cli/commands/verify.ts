import { plainText } from "../../base/terminal_text.ts";
import type { Verdict } from "../../commands/verify/trial.ts";
import { type Verification, verify } from "../../commands/verify/verify.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import { lastLines } from "../../engine/output/finished_tree.ts";
import { dollars } from "../../provider/usage.ts";
import { keepOnly } from "../grants.ts";
import type { Invocation } from "../invocation.ts";

export async function run({ settings, reporter, signal }: Invocation): Promise<number> {
  const debug = (message: string): void => reporter.event({ type: "log", level: "debug", message });
  const onStages = keepOnly({ writes: true, tests: true, calls: true }, settings, debug);
  const onEvent = (event: BuildEvent): void => {
    const isSaid = event.type === "log" || (event.type === "stage-progress" && !settings.options.json);
    (isSaid ? reporter.event : reporter.progress)(event);
  };
  const found: Verification = { stages: [], calls: 0, usage: {} };
  let isComplete = false;
  try {
    await verify(settings, { signal, onStages, onEvent }, found);
    isComplete = true;
  } finally {
    if (settings.options.json && (isComplete || found.stages.length > 0)) reporter.json(found);
    else if (found.stages.length > 0) reporter.out.write(plainText(textOf(found)));
  }
  return found.stages.some(({ holds }) => holds === false) ? 1 : 0;
}

function textOf({ stages, calls, usage }: Verification): string {
  const width = Math.max(...stages.map(({ stage }) => stage.length));
  const judged = stages.filter(({ holds }) => holds !== null);
  const summary = [
    `${judged.filter(({ holds }) => holds).length} of ${judged.length} hold`,
    `${calls} ${calls === 1 ? "call" : "calls"}`,
    ...usage.cost === undefined ? [] : [dollars(usage.cost)],
  ];
  const review = "Review the additions. Then vibec revises the code to them, or vibec adopt keeps it as it is.";
  const lines = [...stages.flatMap((verdict) => linesOf(verdict, width)), summary.join(" · ")];
  return `${[...lines, ...stages.some(({ added }) => added) ? [review] : []].join("\n")}\n`;
}

function linesOf({ stage, holds, problem, failing, output = "", added }: Verdict, width: number): string[] {
  const word = holds ? "holds" : holds === null ? "not judged" : "does not hold";
  const printed = lastLines({ errorCode: 1, stdout: output, stderr: "" }).split("\n").filter(Boolean);
  const details = [
    ...added ? ["added to its prompt:", ...added.split("\n").map((line) => `  ${line}`)] : [],
    ...failing.length > 0 ? failing.map((name) => `fails: ${name}`) : printed,
  ];
  return [
    `  ${stage.padEnd(width)}   ${word}${problem ? `: ${problem}` : ""}`,
    ...details.map((line) => `    ${line}`.trimEnd()),
  ];
}
