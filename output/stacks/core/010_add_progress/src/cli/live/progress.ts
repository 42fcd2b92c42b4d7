// Model-written from stacks/core/010_add_progress.md; docs/bootstrap.md says how to change it.

import type { BuildEvent } from "../../contracts/events.ts";
import type { Stream } from "../terminal.ts";
import { RunningStages } from "./progress_lines.ts";

/** The lines at the foot of a terminal while a build runs. */
export interface Progress {
  event: (event: BuildEvent) => void;
  /** Call before printing anything else. The lines come back by themselves. */
  erase: () => void;
  /** Erases the lines until the next build. */
  stop: () => void;
}

/** Draws a frame every 100 ms while anything is running. Otherwise it holds no timer, so the process can end. */
export function createProgress({ write, paint }: Stream): Progress {
  const running = new RunningStages();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let shown = "";

  function draw(): void {
    timer = setTimeout(draw, 100);
    const { columns, rows } = windowSize();
    const lines = running.lines({ columns, rows: rows - 1, now: performance.now(), paint });
    const body = lines.map((line) => `\x1b[2K${line}\r\n`).join("");
    // Wrapping is off because terminals disagree on the width of some characters, and a line that wrapped would never
    // be erased. Between frames the cursor rests, visible, at the start of the first line. So erasing needs no count
    // of lines, which a resized window would falsify, and a process that is killed leaves no mode to undo.
    const frame = `\r\x1b[?7l${body}\x1b[J\x1b[?7h\x1b[${lines.length}A`;
    if (frame !== shown) write(frame);
    shown = frame;
  }

  function erase(): void {
    if (shown) write("\r\x1b[J");
    shown = "";
    // Waiting anew lets a program that standard output is piped to print first.
    clearTimeout(timer);
    timer = running.isEmpty ? undefined : setTimeout(draw, 100);
  }

  function event(event: BuildEvent): void {
    running.note(event, performance.now());
    if (running.isEmpty) erase();
    else timer ??= setTimeout(draw, 100);
  }

  function stop(): void {
    running.reset();
    erase();
  }

  // A second Ctrl-C exits at once, before the caller can stop the lines.
  addEventListener("unload", stop);
  return { event, erase, stop };
}

function windowSize(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    return { columns: columns || 80, rows: rows || 24 };
  } catch {
    return { columns: 80, rows: 24 };
  }
}
