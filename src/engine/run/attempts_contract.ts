import type { TestResult } from "../../contracts/ports.ts";

/** File texts by path. */
export type FileTexts = Readonly<Record<string, string>>;

/** What one attempt got from the model. Two proposals with the same fingerprint are the same answer. */
export type Proposal =
  | { ok: true; fingerprint: string; files: FileTexts }
  /** A reply that was refused. */
  | { ok: false; fingerprint: string; problem: string };

/** Why an attempt failed. It is plain data, which the next request is built from. */
export interface Failure {
  problem: string;
  /** The last files that were tested, by this attempt or an earlier one. */
  files?: FileTexts;
  /** How the tests of those files ended. */
  testResult?: TestResult;
}

/** What the attempt loop drives. */
export interface AttemptSteps {
  /** Attempts in all; 1 or more. */
  iterations: number;
  /** The failure at which an interrupted run left off. */
  resumeFrom?: Failure;
  /** Asks the model, telling it about the last failure if there was one. */
  propose(failure: Failure | undefined): Promise<Proposal>;
  /** Tests the files. Undefined means that the stage has no test command. */
  test(files: FileTexts): Promise<TestResult | undefined>;
  /** Told of each failed attempt, counted from 1. `final` is true if no other will follow. */
  onFailure(failure: Failure, attempt: { number: number; final: boolean }): void;
}

export type AttemptsOutcome =
  | { ok: true; attempts: number; files: FileTexts }
  /** `repeated` is true if the loop ended because the model gave an answer that had already failed. */
  | { ok: false; attempts: number; failure: Failure; repeated: boolean };
