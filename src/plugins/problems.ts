import { basename, isAbsolute, relative, resolve } from "node:path";
import { withSlashes } from "../base/disk.ts";
import { pathToFileURL } from "node:url";
import { inMib, LIMITS } from "../base/limits.ts";
import { isWithin } from "./allowed_files.ts";
import { isNeverGranted, type Policy } from "./grants.ts";
import type { HostRequest, RunEnding } from "./protocol.ts";

/** The run that failed. */
export interface FailedRun {
  /** The plugin's path in the project. */
  plugin: string;
  policy: Policy;
  request: Pick<HostRequest, "timeoutMs" | "memoryBytes" | "input">;
}

const DENIAL = /Requires (read|write|net|env|run|ffi|sys|import|all) access(?: to "(.*?)")?(?:, run again|, specify|$)/;

/** Completes the sentence "plugin dump.js …". */
export function describeFailure(ending: Exclude<RunEnding, { kind: "returned" }>, run: FailedRun): string {
  switch (ending.kind) {
    case "threw": {
      const denial = DENIAL.exec(ending.error);
      if (denial) return describeDenial(denial[1], denial[2], run);
      // The host has no search path, so Deno misses a program before it asks for permission to run it.
      const program = /^NotFound: Failed to spawn '(.*?)'/.exec(ending.error)?.[1];
      if (program !== undefined) return describeDenial("run", program, run);
      const rootUrl = pathToFileURL(run.policy.root).href + "/";
      const error = ending.error.replaceAll(rootUrl, "");
      const place = /^\S+?:\d+:\d+/.exec(ending.stack.split(rootUrl)[1] ?? "")?.[0];
      return `threw ${error}${place && !error.includes(place) ? ` at ${place}` : ""}`;
    }
    case "no-function":
      return "exports no function\nExport one with `export default` or `module.exports =`.";
    case "not-json":
      return `returned a value that cannot be sent as JSON: ${ending.reason}`;
    case "too-long":
      return `returned more than the limit of ${inMib(LIMITS.pluginResultBytes)}`;
    case "exited":
      return "exited before it returned";
    case "timed-out":
      return `timed out after ${run.request.timeoutMs} ms\nIf it needs longer, raise --plugin-timeout.`;
    case "out-of-memory":
      return `used more than the limit of ${inMib(run.request.memoryBytes)} of memory`;
    case "host-failed":
      return `did not finish: ${ending.reason}`;
  }
}

function describeDenial(kind: string, target: string | undefined, { plugin, policy, request }: FailedRun): string {
  const advice = (value: string) =>
    `To allow it, add to vibec.json: "pluginPermissions": { ${JSON.stringify(basename(plugin))}: { "${kind}": [${
      JSON.stringify(value)
    }] } }`;
  if (target !== undefined && (kind === "read" || kind === "write")) {
    const path = resolve(policy.root, target);
    if (kind === "write" && isWithin(path, request.input.context.workingDir)) {
      return `was denied write access to ${target}\nworkingDir is read-only.`;
    }
    const inProject = isAbsolute(target) && isWithin(path, policy.root);
    const shown = inProject ? withSlashes(relative(policy.root, path)) || "." : target;
    const next = isNeverGranted(path, policy) ? "It may hold vibec's key, so no grant allows it." : advice(shown);
    return `was denied ${kind} access to ${shown}\n${next}`;
  }
  if (target !== undefined && (kind === "net" || kind === "env")) {
    return `was denied ${kind === "net" ? "network" : "environment"} access to ${target}\n${advice(target)}`;
  }
  return `was denied ${kind} access${target === undefined ? "" : ` to ${target}`}\n` +
    "No grant allows this: pluginPermissions can name only paths, hosts and variables.";
}
