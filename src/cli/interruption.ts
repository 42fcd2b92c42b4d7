import { startedIgnoringHangUp } from "../process/hang_up.ts";

let listener: (() => void) | undefined;

/** The first signal lets the build put its folders in order. A second ends it at once, which loses nothing either. */
export function listenForInterruption(controller: AbortController): void {
  let first = 0;
  listener = () => {
    // A launcher passes on the Ctrl-C that the terminal has sent here too, so one press can arrive twice.
    if (first > 0 && Date.now() - first > 500) Deno.exit(130);
    first ||= Date.now();
    controller.abort();
  };
  // Once anything is listened for, Deno ends the process on a SIGHUP that has no listener, even an ignored one.
  if (startedIgnoringHangUp()) Deno.addSignalListener("SIGHUP", () => {});
  for (const name of signals()) Deno.addSignalListener(name, listener);
}

/** Runs something that blocks the thread. No listener could run meanwhile, so Ctrl-C would do nothing. */
export function whileNotListening(block: () => void): void {
  const paused = listener ? signals() : [];
  for (const name of paused) Deno.removeSignalListener(name, listener!);
  try {
    block();
  } finally {
    for (const name of paused) Deno.addSignalListener(name, listener!);
  }
}

function signals(): Deno.Signal[] {
  if (Deno.build.os === "windows") return ["SIGINT", "SIGBREAK"];
  return startedIgnoringHangUp() ? ["SIGINT", "SIGTERM"] : ["SIGINT", "SIGTERM", "SIGHUP"];
}
