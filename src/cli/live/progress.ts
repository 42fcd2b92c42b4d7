import type { BuildEvent } from "../../contracts/events.ts";
import type { Stream } from "../terminal.ts";
import { RunningStages } from "./progress_lines.ts";

/** Lines at the foot of a terminal that are redrawn as a build goes on. */
export interface Progress {
  event: (event: BuildEvent) => void;
  /** Call before printing anything else. The lines come back by themselves. */
  erase: () => void;
  /** Erases the lines until the next build. */
  stop: () => void;
}

const FRAME_MS = 100;
const ERASE_DOWN = "\x1b[J";
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

/**
 * Between frames the cursor rests, visible, at the start of the first line. So erasing needs no count of lines, which
 * a resized window would falsify, and a process that is killed leaves no mode to undo.
 */
export function createProgress({ write, paint }: Stream): Progress {
  const running = new RunningStages();
  let shown = "";
  let timer: ReturnType<typeof setTimeout> | undefined;

  function draw(): void {
    const { columns, rows } = windowSize();
    const lines = running.lines({ columns, rows: rows - 1, now: performance.now(), paint });
    // Terminals disagree on the width of some characters, and a line that wrapped would never be erased.
    const frame = `\r${WRAP_OFF}${lines.map((line) => `\x1b[2K${line}\r\n`).join("")}${ERASE_DOWN}${WRAP_ON}`;
    if (frame !== shown) write(`${frame}\x1b[${lines.length}A`);
    shown = frame;
    schedule();
  }

  function schedule(): void {
    clearTimeout(timer);
    timer = running.isEmpty ? undefined : setTimeout(draw, FRAME_MS);
  }

  function erase(): void {
    if (shown) write(`\r${ERASE_DOWN}`);
    shown = "";
    // A whole frame's wait lets a program that standard output is piped to print first.
    schedule();
  }

  function stop(): void {
    running.reset();
    erase();
  }

  // A second Ctrl-C exits at once.
  addEventListener("unload", stop);
  return {
    erase,
    stop,
    event(event): void {
      running.note(event, performance.now());
      if (running.isEmpty) erase();
      else if (timer === undefined) schedule();
    },
  };
}

function windowSize(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    return { columns: columns || 80, rows: rows || 24 };
  } catch {
    return { columns: 80, rows: 24 };
  }
}
