/** The place in a user's file that an error is about. */
export interface Location {
  /** Relative to the project folder. */
  file: string;
  /** Counted from 1. */
  line?: number;
  /** Counted from 1. */
  column?: number;
  /** The text of that line. */
  source?: string;
}

/** A failure that the user can act on. The command prints it without a stack trace. */
export class VibecError extends Error {
  /** 1: the build failed. 2: wrong usage or configuration. 130: interrupted. */
  readonly exitCode: 1 | 2 | 130;
  /** What to do about it, in whole sentences. */
  readonly hint?: string;
  /** Where the cause is, if it is in one of the project's files. */
  readonly location?: Location;

  /** `message` starts in lower case, and says what failed and then why. The exit code is 1 unless given. */
  constructor(message: string, details: { exitCode?: 1 | 2 | 130; hint?: string; location?: Location } = {}) {
    super(message);
    this.name = "VibecError";
    this.exitCode = details.exitCode ?? 1;
    this.hint = details.hint;
    this.location = details.location;
  }
}

/** An error in what the user typed or configured. */
export function usageError(message: string, hint?: string, location?: Location): VibecError {
  return new VibecError(message, { exitCode: 2, hint, location });
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
