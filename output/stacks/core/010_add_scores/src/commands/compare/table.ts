// Model-written from stacks/core/010_add_scores.md; docs/bootstrap.md says how to change it.

import { plainText } from "../../base/terminal_text.ts";
import { dollars } from "../../provider/usage.ts";
import type { Score } from "./score.ts";

const TITLES = ["model", "stages passed", "attempts", "tokens in", "tokens out", "cost", "time"];

/** The models' figures, and beneath them where each model's files are and why it stopped, in the order given. */
export function comparisonTable(scores: readonly Score[]): string {
  const rows = [TITLES, ...scores.map(cells)];
  const widths = TITLES.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) =>
    row.map((cell, column) => column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column])).join("  ")
  );

  lines.push("", "Each model's copy of the project is kept:");
  for (const { model, folder, error } of scores) {
    lines.push(`  ${plainText(model).padEnd(widths[0])}  ${folder}`);
    if (error) lines.push(`    ${error.split("\n")[0]}`);
  }
  return plainText(`${lines.join("\n")}\n`);
}

function cells(score: Score): string[] {
  const { inputTokens, outputTokens, cost } = score.usage;
  const unknown = score.calls === 0 ? "-" : "?";
  return [
    plainText(score.model),
    `${score.passed}/${score.stages}`,
    String(score.attempts),
    String(inputTokens ?? unknown),
    String(outputTokens ?? unknown),
    cost === undefined ? unknown : dollars(cost),
    `${(score.ms / 1000).toFixed(1)} s`,
  ];
}
