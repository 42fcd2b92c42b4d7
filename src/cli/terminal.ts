import type { Paint } from "./log_contract.ts";

/** Standard output or standard error. */
export interface Stream {
  write: (text: string) => void;
  paint: Paint;
  isTerminal: boolean;
}

const CODES = { red: 31, yellow: 33, green: 32, cyan: 36, dim: 2, bold: 1 } as const;

export function streamOf(file: typeof Deno.stdout): Stream {
  const isTerminal = file.isTerminal();
  const colour = isTerminal && !Deno.noColor && !isDumb();
  const encoder = new TextEncoder();
  return {
    isTerminal,
    paint: (style, text) => colour ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text,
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
