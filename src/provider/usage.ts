import type { ModelMessage, Usage } from "../contracts/model.ts";

/** The sum. A figure that neither knows stays absent. */
export function addUsage(a: Usage = {}, b: Usage = {}): Usage {
  const sum: Usage = {};
  for (const key of ["inputTokens", "outputTokens", "cost"] as const) {
    if (a[key] === undefined && b[key] === undefined) continue;
    // Rounding keeps the noise of binary fractions out of the ledger, and out of the comparison with a cap.
    sum[key] = Number(((a[key] ?? 0) + (b[key] ?? 0)).toFixed(9));
  }
  return sum;
}

/** Without any figure that is negative or no number, which would corrupt the sum that --max-cost is compared with. */
export function amountsIn(figures: { [Key in keyof Usage]?: unknown }): Usage {
  return Object.fromEntries(Object.entries(figures).filter(([, value]) => amount(value) !== undefined));
}

/** The value, if it can be a count or a price. */
export function amount(value: unknown): number | undefined {
  return typeof value === "number" && Number.isFinite(value) && value >= 0 ? value : undefined;
}

/** About four characters make a token. */
export function estimateTokens(characters: number): number {
  return Math.ceil(characters / 4);
}

export function lengthOf(messages: readonly ModelMessage[]): number {
  return messages.reduce((length, { content }) => length + content.length, 0);
}

/** Enough decimals to tell a small sum from nothing. */
export function dollars(cost: number): string {
  return `$${cost >= 1 || cost === 0 ? cost.toFixed(2) : cost >= 0.001 ? cost.toFixed(3) : cost.toFixed(5)}`;
}
