import { plainText } from "../../base/terminal_text.ts";
import { dollars } from "../../provider/usage.ts";
import type { Score } from "./score.ts";

/** The figures, and beneath them where each model's files are and why it stopped. */
export function comparisonTable(scores: readonly Score[]): string {
  const rows = [
    ["model", "stages passed", "attempts", "tokens in", "tokens out", "cost", "time"],
    ...scores.map(({ model, passed, stages, attempts, calls, usage, ms }) => {
      const unknown = calls === 0 ? "-" : "?";
      return [
        plainText(model),
        `${passed}/${stages}`,
        String(attempts),
        String(usage.inputTokens ?? unknown),
        String(usage.outputTokens ?? unknown),
        usage.cost === undefined ? unknown : dollars(usage.cost),
        `${(ms / 1000).toFixed(1)} s`,
      ];
    }),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const table = rows.map((row) =>
    row.map((cell, column) => column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])).join("  ")
  );
  const notes = scores.flatMap(({ model, folder, error }) => [
    `  ${model.padEnd(widths[0])}  ${folder}`,
    ...error === undefined ? [] : [`    ${error.split("\n")[0]}`],
  ]);
  return `${plainText([...table, "", "Each model's copy of the project is kept:", ...notes].join("\n"))}\n`;
}
