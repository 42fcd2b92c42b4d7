import { plainText } from "../../base/terminal_text.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { Usage } from "../../contracts/model.ts";
import { addUsage, dollars } from "../../provider/usage.ts";
import type { Paint } from "../log_contract.ts";

interface Running {
  phase: Extract<BuildEvent, { type: "stage-progress" }>["phase"];
  file?: string;
  tokens: number;
  /** When it first had something to do. */
  since?: number;
}

/** What is running, as events tell it. */
export class RunningStages {
  readonly #running = new Map<string, Running>();
  readonly #failures = new Map<string, number>();
  #stages: string[] = [];
  #done = 0;
  /** Not reset between builds, as `--max-cost` is not. */
  #spent: Usage = {};

  get isEmpty(): boolean {
    return this.#running.size === 0;
  }

  note(event: BuildEvent, now: number): void {
    if (event.type === "build-start" || event.type === "build-done") this.reset();
    if (event.type === "build-start") this.#stages = event.stages;
    else if (event.type === "stage-start") this.#running.set(event.stage, { phase: "queued", tokens: 0 });
    else if (event.type === "stage-progress") {
      const since = this.#running.get(event.stage)?.since ?? (event.phase === "queued" ? undefined : now);
      this.#running.set(event.stage, { phase: event.phase, file: event.file, tokens: event.tokens, since });
    } else if (event.type === "call-done" || event.type === "attempt-failed") {
      if (event.type === "call-done") this.#spent = addUsage(this.#spent, event.usage);
      else this.#failures.set(event.stage, event.attempt);
      this.#running.set(event.stage, { phase: "queued", tokens: 0, since: this.#running.get(event.stage)?.since });
    } else if (event.type === "stage-done") {
      this.#running.delete(event.stage);
      this.#done++;
    } else if (event.type === "tree-tested") this.#running.clear();
  }

  reset(): void {
    this.#running.clear();
    this.#failures.clear();
    this.#done = 0;
  }

  /** At most `rows` lines, each narrower than `columns`: one for each stage at work, and one for the whole. */
  lines({ columns, rows, now, paint }: { columns: number; rows: number; now: number; paint: Paint }): string[] {
    const active = this.#stages.filter((stage) => (this.#running.get(stage)?.phase ?? "queued") !== "queued");
    const listed = active.slice(0, Math.max(0, rows - 1));
    const room = columns - 1;
    const longest = this.#stages.reduce((most, stage) => Math.max(most, widthOf(oneLine(stage))), 0);
    const nameWidth = Math.min(longest, Math.max(Math.floor(room / 2) - 4, room - 40, 1));
    const lines = listed.map((stage) => {
      const { phase, file, tokens, since = now } = this.#running.get(stage)!;
      const failures = this.#failures.get(stage);
      const name = cut(oneLine(stage), nameWidth);
      const head = `  ${name}${" ".repeat(nameWidth - widthOf(name))}   `;
      const figures = join([
        tokens > 0 && `~${tokens} tokens`,
        failures && `attempt ${failures + 1}`,
        time(now - since),
      ]);
      const spare = room - widthOf(head) - 10 - figures.length - 3;
      const line = cut(
        `${head}${phase.padEnd(10)}${join([file && spare >= 8 && cut(oneLine(file), spare), figures])}`,
        room,
      );
      return line.startsWith(head + phase) ? head + paint("cyan", phase) + line.slice((head + phase).length) : line;
    });
    const queued = this.#running.size - active.length;
    const { cost } = this.#spent;
    const whole = join([
      `${this.#done} of ${this.#stages.length} done`,
      active.length > listed.length && `${active.length - listed.length} more running`,
      queued > 0 && `${queued} queued`,
      cost !== undefined && `${dollars(cost)} so far`,
    ]);
    return [...lines, paint("dim", cut(`  ${whole}`, room))];
  }
}

function join(parts: unknown[]): string {
  return parts.filter(Boolean).join(" · ");
}

function time(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

function oneLine(text: string): string {
  return plainText(text).replace(/\s/g, " ");
}

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\u{1f300}-\u{3ffff}]|\p{Emoji_Presentation}/u;

/** In terminal cells. */
function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += WIDE.test(character) ? 2 : /\p{M}/u.test(character) ? 0 : 1;
  return width;
}

function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "";
  for (const character of text) {
    if (widthOf(kept + character) >= width) break;
    kept += character;
  }
  return width > 0 ? `${kept}…` : "";
}
