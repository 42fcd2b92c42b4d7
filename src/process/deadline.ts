import { LONGEST_TIMER_MS } from "../base/limits.ts";

/** Calls `expire` after a time that the user chose, unless the function returned is called first. */
export function setDeadline(ms: number, expire: () => void): () => void {
  const timer = setTimeout(expire, Math.min(ms, LONGEST_TIMER_MS));
  return () => clearTimeout(timer);
}
