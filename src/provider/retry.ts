import { setTimeout as sleep } from "node:timers/promises";
import type { Notify } from "../base/log_levels.ts";
import type { ModelRequest } from "../contracts/model.ts";
import { ProviderError } from "./http/errors.ts";

const FIRST_BACKOFF_MS = 500;
const LONGEST_BACKOFF_MS = 30_000;
/** A provider that asks for more has run out of an hourly or daily allowance, and a build should not sit that out. */
const LONGEST_WAIT_MS = 5 * 60_000;

/** Time, replaceable so that a test need not wait. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Rejects with the signal's reason once that is aborted. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

const REAL_CLOCK: Clock = {
  now: Date.now,
  sleep: (ms, signal) => sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted()),
};

/** What a retrier needs of a request. */
export interface Retried extends Pick<ModelRequest, "stage" | "signal"> {
  /** Throws if no further try may be made. */
  beforeRetry?: () => void;
}

/** Runs `call` until it succeeds, fails in a way that cannot get better, or has no retries left. */
export type Retrier = <T>(request: Retried, call: () => Promise<T>) => Promise<T>;

/** All the calls of one retrier share a gate: when one of them is rate limited, none starts until the wait is over. */
export function createRetrier(options: { retries: number; notify: Notify; clock?: Clock }): Retrier {
  const { retries, notify, clock = REAL_CLOCK } = options;
  let gateOpensAt = 0;

  async function waitUntil(own: number, signal: AbortSignal): Promise<void> {
    // Another call may push the gate back while this one sleeps.
    for (let left: number; (left = Math.max(own, gateOpensAt) - clock.now()) > 0;) {
      // The random part keeps calls that waited together from all arriving together.
      await clock.sleep(left + Math.random() * Math.min(left / 4, 2000), signal);
    }
  }

  return async ({ stage, signal, beforeRetry }, call) => {
    let notBefore = 0;
    for (let retried = 0;; retried++) {
      await waitUntil(notBefore, signal);
      try {
        return await call();
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof ProviderError) || !error.transient) throw error;
        const wait = parseRetryAfter(error.transient.retryAfter, clock.now()) ??
          Math.min(FIRST_BACKOFF_MS * 2 ** retried, LONGEST_BACKOFF_MS);
        if (wait > LONGEST_WAIT_MS) {
          const hint = `The provider asks for a pause of ${Math.ceil(wait / 60_000)} minutes. Build again after that.`;
          throw new ProviderError(error.message, hint);
        }
        notBefore = clock.now() + wait;
        if (error.transient.rateLimited) gateOpensAt = Math.max(gateOpensAt, notBefore);
        if (retried >= retries) throw error;
        beforeRetry?.();
        notify("warning", `${stage}: ${error.message}; retry ${retried + 1} of ${retries} in ${inSeconds(wait)}`);
      }
    }
  };
}

/** The header holds seconds or a date. The result is in milliseconds. */
function parseRetryAfter(header: string | undefined, now: number): number | undefined {
  if (header === undefined) return undefined;
  if (/^\d+(\.\d+)?$/.test(header)) return Number(header) * 1000;
  // Date.parse alone would take "-1" for a day in 2001.
  const date = header.endsWith("GMT") ? Date.parse(header) : NaN;
  return date > now ? date - now : undefined;
}

function inSeconds(ms: number): string {
  return `${Math.round(ms / 100) / 10} s`;
}
