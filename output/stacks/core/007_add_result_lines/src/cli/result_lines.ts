// Model-written from stacks/core/007_add_result_lines.md; docs/bootstrap.md says how to change it.

import type { BuildResult, StageResult } from "../contracts/events.ts";
import type { Usage } from "../contracts/model.ts";
import { dollars } from "../provider/usage.ts";
import { plainText } from "../base/terminal_text.ts";
import type { Paint } from "./log_contract.ts";

type Outcome = StageResult["outcome"];
type Changes = NonNullable<StageResult["changes"]>;
type Style = Parameters<Paint>[0];

const SEPARATOR = " · ";
const OUTCOME_WIDTH = 10;
const REASONS_SHOWN = 3;

// The summary lists the outcomes in the order of these keys.
const OUTCOME_STYLES: Record<Outcome, Style> = {
  built: "green",
  rebased: "green",
  restored: "green",
  adopted: "cyan",
  stale: "yellow",
  waiting: "yellow",
  fresh: "dim",
  skipped: "dim",
};

/** The line a build prints for one stage: its name, its outcome and any details. It has no final line feed. */
export function stageLine(result: StageResult, layout: { width: number; paint: Paint }): string {
  const stage = plainText(result.stage).padEnd(layout.width);
  const outcome = layout.paint(OUTCOME_STYLES[result.outcome], result.outcome);
  const head = `  ${stage}   ${outcome}`;
  const details = stageDetails(result);
  if (details.length === 0) return head;

  // Colour codes take no room on the screen, so the gap is measured from the unpainted word.
  const gap = " ".repeat(OUTCOME_WIDTH - result.outcome.length);
  return head + gap + details.join(SEPARATOR);
}

/** The line a build prints at its end: its stages, calls, spending and folder. It has no final line feed. */
export function summaryLine(result: BuildResult): string {
  const parts = [
    stagesText(result.stages),
    counted(result.calls, "call"),
    ...spending(result.calls, result.usage),
    plainText(result.current),
  ];
  return parts.join(SEPARATOR);
}

function stageDetails(result: StageResult): string[] {
  const details: string[] = [];
  if (result.reasons.length > 0) details.push(reasonsText(result.reasons));
  if (result.outcome === "built" && result.calls === 0 && result.attempts > 0) details.push("cached reply");
  if (result.changes !== undefined) details.push(changesText(result.changes));
  if (result.attempts > 1) details.push(counted(result.attempts, "attempt"));
  if (result.tested) details.push("tests passed");
  if (result.calls > 0) details.push(secondsText(result.ms));
  return [...details, ...spending(result.calls, result.usage)];
}

function reasonsText(reasons: string[]): string {
  const shown = reasons.slice(0, REASONS_SHOWN).map(plainText).join(", ");
  if (reasons.length <= REASONS_SHOWN) return shown;
  return `${shown}, and ${reasons.length - REASONS_SHOWN} more`;
}

function changesText(changes: Changes): string {
  if (changes.files === 0) return "same files";
  const files = counted(changes.files, "file");
  return `${files}, +${changes.added} −${changes.removed}`;
}

function secondsText(ms: number): string {
  const seconds = ms / 1000;
  return `${seconds.toFixed(1)} s`;
}

function stagesText(stages: StageResult[]): string {
  const total = counted(stages.length, "stage");
  if (stages.length === 0) return total;

  const tallies: string[] = [];
  for (const outcome of Object.keys(OUTCOME_STYLES)) {
    const count = stages.filter((stage) => stage.outcome === outcome).length;
    if (count > 0) tallies.push(`${count} ${outcome}`);
  }
  return `${total}: ${tallies.join(", ")}`;
}

function spending(calls: number, usage: Usage): string[] {
  if (calls === 0) return estimate(usage);

  const parts: string[] = [];
  if (usage.inputTokens !== undefined || usage.outputTokens !== undefined) parts.push(tokensText(usage));
  if (usage.cost !== undefined) parts.push(dollars(usage.cost));
  return parts;
}

function estimate(usage: Usage): string[] {
  if (usage.inputTokens === undefined) return [];
  const tokens = counted(usage.inputTokens, "token");
  return [`about ${tokens} to send`];
}

function tokensText(usage: Usage): string {
  const sent = usage.inputTokens === undefined ? "? tokens" : counted(usage.inputTokens, "token");
  const received = usage.outputTokens ?? "?";
  return `${sent} in, ${received} out`;
}

function counted(count: number, noun: string): string {
  return count === 1 ? `${count} ${noun}` : `${count} ${noun}s`;
}
