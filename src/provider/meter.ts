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
  calls = 0;
  #dearest?: number;
  /** A model whose reply could not be priced. */
  #unpriced?: string;
  readonly #running = new Set<Promise<unknown>>();

  /** `model`, with each call admitted and counted. */
  watch(model: Model, { maxCost, prices }: Pick<Options, "maxCost" | "prices">, notify: Notify): Model {
    return async (request) => {
      while (maxCost !== undefined && !this.#admits(maxCost)) await Promise.race(this.#running);
      request.signal.throwIfAborted();
      const metered: ModelRequest & Retried = {
        ...request,
        onWaste: (reported) => {
          const used = amountsIn(reported);
          // A call that broke off may have reported only its prompt.
          const { cost } = priced({ inputTokens: 0, outputTokens: 0, ...used }, prices[request.model]);
          const usage = cost === undefined ? used : { ...used, cost };
          this.total = addUsage(this.total, usage);
          request.onWaste?.(usage);
        },
        beforeRetry: () => this.#stopAt(maxCost),
      };
      const call = model(metered).then((reply) => {
        const usage = priced(reply.usage ?? {}, prices[request.model] ?? prices[reply.model ?? ""]);
        this.calls++;
        this.total = addUsage(this.total, usage);
        if (usage.cost !== undefined) this.#dearest = Math.max(this.#dearest ?? 0, usage.cost);
        else if (maxCost !== undefined && !this.#unpriced) {
          this.#unpriced = request.model;
          notify("warning", `the cost of a call to ${request.model} is unknown, so --max-cost allows no further call`);
        }
        return { ...reply, usage };
      });
      const ended: Promise<unknown> = call.catch(() => {}).then(() => this.#running.delete(ended));
      this.#running.add(ended);
      return await call;
    };
  }

  /** Calls overlap only while the cap would hold even if each running one were as dear as the dearest so far. */
  #admits(maxCost: number): boolean {
    const spent = this.total.cost ?? 0;
    if (this.#unpriced) {
      throw new VibecError(`cannot keep to --max-cost: the cost of calls to ${this.#unpriced} is unknown`, {
        hint: `Add to vibec.json, in dollars for a million tokens: "prices": { "${this.#unpriced}": { "input": 3, ` +
          `"output": 15 } }. The provider must report tokens. What is finished is kept.`,
      });
    }
    this.#stopAt(maxCost);
    return this.#running.size === 0 || spent + this.#running.size * (this.#dearest ?? Infinity) < maxCost;
  }

  #stopAt(maxCost = Infinity): void {
    const spent = this.total.cost ?? 0;
    if (spent >= maxCost) {
      throw new VibecError(`stopped at --max-cost ${maxCost}: ${dollars(spent)} is spent`, {
        hint: "What is finished is kept. Run vibec again, or raise --max-cost, to go on from here.",
      });
    }
  }
}

function priced(usage: Usage, price?: { input: number; output: number }): Usage {
  const { inputTokens, outputTokens, cost } = usage;
  if (cost !== undefined || !price || inputTokens === undefined || outputTokens === undefined) return usage;
  return { ...usage, cost: (inputTokens * price.input + outputTokens * price.output) / 1e6 };
}
