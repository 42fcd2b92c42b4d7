// Model-written from stacks/core/010_add_calls.md; docs/bootstrap.md says how to change it.

import { VibecError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import type { Options } from "../config/options.ts";
import type { Model, ModelRequest, Usage } from "../contracts/model.ts";
import type { Retried } from "./retry.ts";
import { addUsage, amountsIn, dollars } from "./usage.ts";

/** Prices replies and enforces `--max-cost`. Builds that share a meter share the cap. */
export class Meter {
  /** What all calls so far used. */
  total: Usage = {};
  /** How many calls gave a reply. */
  calls = 0;
  #running = 0;
  #dearest?: number;
  #unpriced?: string;
  #waiting: (() => void)[] = [];

  /** `model`, with each call admitted and counted. */
  watch(model: Model, { maxCost, prices }: Pick<Options, "maxCost" | "prices">, notify: Notify): Model {
    return async (request) => {
      const onWaste = (figures: Usage): void => {
        // A call that broke off may have reported only its prompt, so a missing count is priced as zero.
        const usage = priced(amountsIn(figures), prices[request.model], 0);
        this.total = addUsage(this.total, usage);
        request.onWaste?.(usage);
      };
      const metered: ModelRequest & Retried = { ...request, onWaste, beforeRetry: () => this.#checkCap(maxCost) };
      while (!this.#admits(maxCost)) await new Promise<void>((resolve) => this.#waiting.push(resolve));
      // Nothing may be awaited between admitting a call and counting it as running, or several would slip through.
      this.#running++;
      try {
        request.signal.throwIfAborted();
        const reply = await model(metered);
        const usage = priced(reply.usage ?? {}, prices[request.model] ?? prices[reply.model ?? request.model]);
        this.total = addUsage(this.total, usage);
        this.calls++;
        if (usage.cost !== undefined) this.#dearest = Math.max(this.#dearest ?? 0, usage.cost);
        else if (maxCost !== undefined && this.#unpriced === undefined) {
          this.#unpriced = request.model;
          notify("warning", `the cost of a call to ${request.model} is unknown, so --max-cost allows no further call`);
        }
        return { ...reply, usage };
      } finally {
        this.#running--;
        for (const wake of this.#waiting.splice(0)) wake();
      }
    };
  }

  #admits(maxCost: number | undefined): boolean {
    if (maxCost === undefined) return true;
    if (this.#unpriced !== undefined) {
      const hint = "Add to vibec.json, in dollars for a million tokens: " +
        `"prices": { "${this.#unpriced}": { "input": 3, "output": 15 } }. ` +
        "The provider must report tokens. What is finished is kept.";
      throw new VibecError(`cannot keep to --max-cost: the cost of calls to ${this.#unpriced} is unknown`, { hint });
    }
    this.#checkCap(maxCost);
    if (this.#running === 0) return true;
    // Calls overlap only while the cap would hold even if each running one were as dear as the dearest so far.
    return this.#dearest !== undefined && (this.total.cost ?? 0) + this.#running * this.#dearest < maxCost;
  }

  #checkCap(maxCost: number | undefined): void {
    const cost = this.total.cost ?? 0;
    if (maxCost === undefined || cost < maxCost) return;
    const hint = "What is finished is kept. Run vibec again, or raise --max-cost, to go on from here.";
    throw new VibecError(`stopped at --max-cost ${maxCost}: ${dollars(cost)} is spent`, { hint });
  }
}

function priced(usage: Usage, price: Options["prices"][string] | undefined, missingCount?: number): Usage {
  const { cost, inputTokens = missingCount, outputTokens = missingCount } = usage;
  if (cost !== undefined || !price || inputTokens === undefined || outputTokens === undefined) return usage;
  return { ...usage, cost: (inputTokens * price.input + outputTokens * price.output) / 1_000_000 };
}
