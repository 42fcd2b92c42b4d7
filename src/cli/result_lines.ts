import type { BuildResult, StageResult } from "../build/events.ts";
import type { Usage } from "../model/model.ts";
import { dollars } from "../model/usage.ts";
import { plainText } from "../terminal_text.ts";
import type { Paint } from "./log_contract.ts";

const STYLES = {
  built: "green",
  rebased: "green",
  restored: "green",
  adopted: "cyan",
  stale: "yellow",
  waiting: "yellow",
  fresh: "dim",
  skipped: "dim",
} as const;

function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

function spending({ inputTokens, outputTokens, cost }: Usage, calls: number): (string | false)[] {
  if (calls === 0) return [inputTokens !== undefined && `about ${inputTokens} tokens to send`];
  const known = inputTokens !== undefined || outputTokens !== undefined;
  return [known && `${inputTokens ?? "?"} tokens in, ${outputTokens ?? "?"} out`, cost !== undefined && dollars(cost)];
}

/** One stage's line. */
export function stageLine(result: StageResult, { width, paint }: { width: number; paint: Paint }): string {
  const { stage, outcome, reasons, changes, tested, attempts, calls, usage, ms } = result;
  const details = [
    reasons.slice(0, 3).join(", ") + (reasons.length > 3 ? `, and ${reasons.length - 3} more` : ""),
    outcome === "built" && calls === 0 && "cached reply",
    changes &&
    (changes.files ? `${count(changes.files, "file")}, +${changes.added} −${changes.removed}` : "same files"),
    attempts > 1 && `${attempts} attempts`,
    tested && "tests passed",
    calls > 0 && `${(ms / 1000).toFixed(1)} s`,
    ...spending(usage, calls),
  ].filter(Boolean).join(" · ");
  const gap = details ? " ".repeat(10 - outcome.length) : "";
  return `  ${plainText(stage).padEnd(width)}   ${paint(STYLES[outcome], outcome)}${gap}${plainText(details)}`;
}

/** The last line of a build. */
export function summaryLine({ stages, calls, usage, current }: BuildResult): string {
  const tally = Object.keys(STYLES).flatMap((outcome) => {
    const n = stages.filter((stage) => stage.outcome === outcome).length;
    return n > 0 ? [`${n} ${outcome}`] : [];
  });
  const head = count(stages.length, "stage") + (tally.length ? `: ${tally.join(", ")}` : "");
  return plainText([head, count(calls, "call"), ...spending(usage, calls), current].filter(Boolean).join(" · "));
}
