// Model-written from stacks/core/010_add_calls.md; docs/bootstrap.md says how to change it.

import { setTimeout } from "node:timers/promises";
import type { Notify } from "../base/log_levels.ts";
import type { ModelRequest } from "../contracts/model.ts";
import { ProviderError } from "./http/errors.ts";

/** Time, replaceable so that a test need not wait. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Rejects with the signal's reason once that is aborted. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

/** What a retrier needs of a request. */
export interface Retried extends Pick<ModelRequest, "stage" | "signal"> {
  /** Throws if no further try may be made. */
  beforeRetry?: () => void;
}

/** Runs `call` until it succeeds, fails in a way that cannot get better, or has no retries left. */
export type Retrier = <T>(request: Retried, call: () => Promise<T>) => Promise<T>;

const FIRST_BACKOFF_MS = 500;
const LONGEST_BACKOFF_MS = 30_000;
const LONGEST_WAIT_MS = 5 * 60_000;

const realClock: Clock = {
  now: () => Date.now(),
  // Node's timer rejects only on an abort, but with an error of its own in place of the signal's reason.
  sleep: (ms, signal) => setTimeout(ms, undefined, { signal }).catch(() => signal.throwIfAborted()),
};

function requestedWait(retryAfter: string, now: number): number | undefined {
  if (/^\d+(?:\.\d+)?$/.test(retryAfter)) return Number(retryAfter) * 1000;
  // `Date.parse` alone would take "-1" for a day in 2001.
  return retryAfter.endsWith("GMT") && Date.parse(retryAfter) > now ? Date.parse(retryAfter) - now : undefined;
}

/** All the calls of one retrier share a gate: when one of them is rate limited, none starts until the wait is over. */
export function createRetrier(options: { retries: number; notify: Notify; clock?: Clock }): Retrier {
  const { retries, notify, clock = realClock } = options;
  let gateOpensAt = 0;

  async function waitUntil(time: number, signal: AbortSignal): Promise<void> {
    // Another call may push the gate back while this one sleeps.
    while (true) {
      const left = Math.max(time, gateOpensAt) - clock.now();
      if (left <= 0) return;
      // The random part keeps calls that waited together from all arriving together.
      await clock.sleep(left + Math.random() * Math.min(left / 4, 2000), signal);
    }
  }

  return async (request, call) => {
    let readyAt = 0;
    for (let retried = 0;; retried++) {
      await waitUntil(readyAt, request.signal);
      try {
        return await call();
      } catch (error) {
        request.signal.throwIfAborted();
        if (!(error instanceof ProviderError) || !error.transient) throw error;
        const { rateLimited, retryAfter = "" } = error.transient;
        const now = clock.now();
        const wait = requestedWait(retryAfter, now) ?? Math.min(FIRST_BACKOFF_MS * 2 ** retried, LONGEST_BACKOFF_MS);
        // Such a provider has run out of an hourly or daily allowance, and a build should not sit that out.
        if (wait > LONGEST_WAIT_MS) {
          const hint = `The provider asks for a pause of ${Math.ceil(wait / 60_000)} minutes. Build again after that.`;
          throw new ProviderError(error.message, hint);
        }
        readyAt = now + wait;
        if (rateLimited) gateOpensAt = Math.max(gateOpensAt, readyAt);
        if (retried >= retries) throw error;
        request.beforeRetry?.();
        const seconds = Math.round(wait / 100) / 10;
        notify("warning", `${request.stage}: ${error.message}; retry ${retried + 1} of ${retries} in ${seconds} s`);
      }
    }
  };
}
