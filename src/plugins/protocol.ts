import type { PluginContext } from "../contracts/ports.ts";

/** What a plugin is shown in place of the folders that hold something hidden or built. All paths are absolute. */
export interface ShownFiles {
  /** The entries of those folders that the plugin may read. */
  folders: Record<string, Deno.DirEntry[]>;
  hidden: string[];
  /** The copy of the tree before the stage. */
  copy: string;
  /** What is read from the copy, and where in it: `output/current`, or in place each file that is the tree's. */
  current: Record<string, string>;
  /** What is left out of listings, although it may be read by name. */
  unlisted: string[];
}

/** All that the worker needs to run one plugin. */
export interface WorkerInput {
  /** The plugin's absolute path. */
  file: string;
  context: PluginContext;
  /** By absolute path, the text of scripts that are not saved as plain UTF-8. */
  sources: Record<string, string>;
  /** The environment variables that were granted. */
  variables: Record<string, string>;
  shown: ShownFiles;
  resultBytes: number;
  /** Whether to report each `PluginRead`. */
  reportReads: boolean;
}

/** One thing that a plugin asked of the file system, whether or not it was there. */
export interface PluginRead {
  /** `details` is a `stat`, `listing` a folder's own entries, and `tree` all that is below it. */
  kind: "content" | "existence" | "details" | "listing" | "tree" | "glob";
  /** Absolute. For a glob, the folder that it starts from. */
  path: string;
  pattern?: string;
}

/** One line on the host's standard input. The host answers with `mark`, a `RunReport` as JSON, and a line feed. */
export interface HostRequest {
  /** Random and never shown to the plugin, which shares the host's standard output. */
  mark: string;
  /** The URL of the worker's entry module. */
  worker: string;
  permissions: Deno.PermissionOptionsObject;
  cwd: string;
  timeoutMs: number;
  memoryBytes: number;
  input: WorkerInput;
}

/** How a plugin's run ended. */
export type RunEnding =
  | { kind: "returned"; text: string }
  | { kind: "threw"; error: string; stack: string }
  | { kind: "no-function" }
  | { kind: "not-json"; reason: string }
  | { kind: "too-long" }
  | { kind: "exited" }
  | { kind: "timed-out" }
  | { kind: "out-of-memory" }
  | { kind: "host-failed"; reason: string };

/** `reusable` says that none of the plugin's code can still be running in the host. */
export interface RunReport {
  ending: RunEnding;
  reusable: boolean;
  reads?: PluginRead[];
}

/** What the worker posts. The key sets it apart from anything that a plugin posts. */
export interface WorkerMessage {
  vibec: "started" | "read" | RunReport;
  /** Posted at once, so that it is known even if the plugin then hangs. */
  read?: PluginRead;
}

/**
 * A module that calls `main` with `helpers`, made from their own text. vibec's files may be on a server or inside an
 * executable, where a confined process cannot load them. So these functions can use no import and no outer name.
 */
export function moduleUrl<Helpers extends CallableFunction[]>(
  main: (...helpers: Helpers) => unknown,
  ...helpers: Helpers
): string {
  return `data:text/javascript,${encodeURIComponent(`(${main})(${helpers.join(", ")});`)}`;
}
