import type { LogLevel } from "../base/log_levels.ts";
import type { Usage } from "./model.ts";

/** What a build did with one stage. */
export interface StageResult {
  /** The stage, such as `core/001_create_pong`. */
  stage: string;
  /**
   * `fresh`: nothing to do. `built`: from a model's reply. `rebased`: by a merge. `restored`: from files that were
   * kept. `adopted`: from files found on disk. `skipped`: before `start`. A dry run says `stale` or `waiting`.
   */
  outcome: "fresh" | "built" | "rebased" | "restored" | "adopted" | "skipped" | "stale" | "waiting";
  /** Why it was not fresh. */
  reasons: string[];
  /** How many files changed, and their lines added and removed. */
  changes?: { files: number; added: number; removed: number };
  /** True if the tests ran on this stage and passed. */
  tested: boolean;
  /** The test files that a repair changed, if it changed any. */
  changedTests?: string[];
  /** Attempts in this run. */
  attempts: number;
  /** Calls in this run. A reply from the cache is none. */
  calls: number;
  /** What those calls used. In a dry run, an estimate of the tokens to be sent. */
  usage: Usage;
  /** Milliseconds from its start to its end. */
  ms: number;
}

/** What a build did. */
export interface BuildResult {
  /** In build order. */
  stages: StageResult[];
  /** Calls to the model. */
  calls: number;
  /** What they used. In a dry run, an estimate of the tokens to be sent. */
  usage: Usage;
  /** The merged tree's folder, relative to the project folder where it lies inside. */
  current: string;
  /** The files of the finished tree that the build changed, with their lines added and removed. Absent in a first build. */
  changed?: { path: string; added: number; removed: number }[];
  /** In a dry run, what the build would ask if no attempt failed. */
  forecast?: {
    /** The calls that it is sure to make. */
    calls: number;
    /** About how much they send in all. */
    bytes: number;
    /** The further stages that are asked for only if the replies change what they read. */
    waiting: number;
  };
}

export type Forecast = NonNullable<BuildResult["forecast"]>;

/** What a build reports while it runs. A later release may add types and fields. */
export type BuildEvent =
  | { type: "log"; level: LogLevel; message: string }
  | { type: "build-start"; stages: string[] }
  | { type: "stage-start"; stage: string; reasons: string[] }
  | {
    type: "stage-progress";
    stage: string;
    phase: "queued" | "waiting" | "thinking" | "writing" | "testing";
    /** The file that the model is writing. */
    file?: string;
    /** An estimate of the tokens received in this call. */
    tokens: number;
  }
  | { type: "call-done"; stage: string; model: string; usage: Usage }
  | {
    type: "attempt-failed";
    stage: string;
    attempt: number;
    problem: string; /** The stages that the request covered. */
    stages: string[];
  }
  | ({ type: "stage-done" } & StageResult)
  | { type: "tree-tested"; passed: boolean }
  | ({ type: "build-done" } & BuildResult);
