import { styleText } from "node:util";
import type { Paint } from "./log_contract.ts";

/** Standard output or standard error. */
export interface Stream {
  write: (text: string) => void;
  paint: Paint;
  isTerminal: boolean;
}

export function streamOf(file: typeof Deno.stdout): Stream {
  const isTerminal = file.isTerminal();
  const colour = isTerminal && !Deno.noColor && !isDumb();
  const encoder = new TextEncoder();
  return {
    isTerminal,
    // Its own check of the stream reads variables that vibec may have no permission for.
    paint: (style, text) => colour ? styleText(style, text, { validateStream: false }) : text,
    write(text): void {
      const bytes = encoder.encode(text);
      for (let done = 0; done < bytes.length;) {
        try {
          done += file.writeSync(bytes.subarray(done));
        } catch (error) {
          // A reader that has gone, as after `vibec | head`, must not stop a build halfway.
          if (!(error instanceof Deno.errors.WouldBlock)) return;
        }
      }
    },
  };
}

/** Whether lines on this stream can be erased and written again. */
export function canRedraw({ isTerminal }: Stream): boolean {
  return isTerminal && !isDumb();
}

/** With `--allow-env='VIBEC_*'` the terminal's name cannot be read, and asking for it would prompt. */
function isDumb(): boolean {
  const readable = Deno.permissions.querySync({ name: "env", variable: "TERM" }).state === "granted";
  return readable && Deno.env.get("TERM") === "dumb";
}
