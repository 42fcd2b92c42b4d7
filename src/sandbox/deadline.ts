/** A longer delay overflows, and the timer fires at once. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Calls `expire` after a time that the user chose, unless the function returned is called first. */
export function setDeadline(ms: number, expire: () => void): () => void {
  const timer = setTimeout(expire, Math.min(ms, LONGEST_DELAY_MS));
  return () => clearTimeout(timer);
}
