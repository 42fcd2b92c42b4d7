import { messageOf, VibecError } from "../base/errors.ts";
import type { Settings } from "../config/settings.ts";
import { missingGrant } from "./permissions.ts";

/** The advice for a failure of the system, by its code. */
const SYSTEM_ADVICE: Record<string, string> = {
  ENOSPC: "Free some space and run vibec again. It goes on from where it stopped.",
  EDQUOT: "Free some space and run vibec again. It goes on from where it stopped.",
  EACCES: "Check the owner and the permissions of that path, then run vibec again.",
  EPERM: "Check the owner and the permissions of that path, then run vibec again.",
  EROFS: "Run vibec where it can write, or point --output and --cache-dir there.",
};

/** Any failure as one that the user can act on. With `settings`, a missing grant is named for the whole project. */
export function explain(error: unknown, signal?: AbortSignal, settings?: Settings): VibecError {
  if (signal?.aborted) {
    return new VibecError("interrupted", { exitCode: 130, hint: "What is finished is kept. Run it again to go on." });
  }
  if (error instanceof VibecError) return error;
  const message = messageOf(error);
  if (error instanceof Deno.errors.NotCapable) return missingGrant(message, settings);
  const code = (error as { code?: unknown } | null)?.code;
  const explained = typeof code === "string" || /\(os error \d+\)/.test(message)
    ? new VibecError(message.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase()), {
      hint: SYSTEM_ADVICE[String(code)] ?? "Put that right, then run vibec again. It goes on from where it stopped.",
    })
    : new VibecError(`unexpected failure: ${message}`, { hint: "VIBEC_DEBUG=1 shows where it came from." });
  explained.cause = error;
  return explained;
}
