import type { Job } from "../build/job.ts";
import type { Settings } from "../config/settings.ts";
import type { Stage } from "../stack/stage.ts";

type Grant = "write" | "net" | "run" | "env" | "sys" | "ffi";

/** What a command may do at most. */
export interface Uses {
  writes?: boolean;
  tests?: boolean;
  calls?: boolean;
}

/** Gives up whole kinds of permission for the rest of the process. Deno has no way to narrow one. */
export function giveUp(grants: readonly Grant[]): void {
  for (const name of grants) Deno.permissions.revokeSync({ name });
}

/** A hook that gives up what the command turns out not to need, once the stages are known. */
export function keepOnly(
  uses: Uses,
  { options }: Settings,
  say: (message: string) => void,
): NonNullable<Job["onStages"]> {
  return (stages: readonly Stage[]) => {
    const live = !options.dryRun;
    const calls = live && uses.calls && !options.offline;
    const plugins = stages.some((stage) => stage.dynamicPlugins.length > 0);
    const tests = live && uses.tests && stages.some((stage) => stage.settings.testCmd ?? options.testCmd);
    const children = plugins || tests || (calls && options.apiCommand);
    const needed = {
      write: plugins || (live && uses.writes),
      net: calls && !options.apiCommand,
      run: children,
      env: children,
    };
    const unneeded = (Object.keys(needed) as (keyof typeof needed)[]).filter((name) => !needed[name]);
    giveUp(unneeded);
    say(`permissions given up: ${["ffi", "sys", ...unneeded].join(", ")}`);
  };
}
