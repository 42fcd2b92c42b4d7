import { prompt } from "../support/model.ts";
import { denoCommand, GRANTS } from "../support/project.ts";

export const POSIX = { ignore: Deno.build.os === "windows" };

export const ONE_STAGE = { "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt" }) };

/** For runs that name a public host, which must not be reached. */
export const NO_NETWORK = GRANTS.filter((flag) => !flag.startsWith("--allow-net"));

/** A shell command that runs one of the project's scripts. */
export function script(file) {
  return denoCommand(`run --quiet --no-config -R -W -E --allow-run ${file}`);
}
