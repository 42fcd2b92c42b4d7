const MIB = 1024 * 1024;

/** Far above what a model can take or give, and low enough that a mistake is refused at once. */
export const LIMITS = {
  promptBytes: 1 * MIB,
  /** All the context files of one stage together. */
  contextBytes: 16 * MIB,
  replyBytes: 16 * MIB,
  pluginResultBytes: 4 * MIB,
  /** `vibec.json` and `.env`, each. */
  settingsBytes: 1 * MIB,
  ledgerBytes: 128 * MIB,
  /** A larger file is streamed. No stage can read one, so this is no less than `contextBytes`. */
  heldBytes: 16 * MIB,
  /** Lists and objects within one another, in settings and in what vibec stores. */
  nesting: 100,
  stages: 10_000,
  /** Further calls for one reply that the token limit keeps cutting. */
  continuations: 4,
} as const;

/** A timer that is set for longer overflows, and fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Whether parsed data is nested past the limit, where code that walks it could overflow the stack. */
export function isTooDeep(value: unknown, levels: number = LIMITS.nesting): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isTooDeep(item, levels - 1));
}

/** A limit as an error message names it. */
export function inMib(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
