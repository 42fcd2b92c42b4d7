// Model-written from stacks/core/010_add_progress.md; docs/bootstrap.md says how to change it.

import { plainText } from "../../base/terminal_text.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { Usage } from "../../contracts/model.ts";
import { addUsage, dollars } from "../../provider/usage.ts";
import type { Paint } from "../log_contract.ts";

// Terminals give two cells to East Asian scripts and to emoji.
const WIDE_SCRIPT = /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFE30-\uFE6F\uFF00-\uFF60]/u;
const WIDE_SYMBOL = /[\u{1F300}-\u{3FFFF}\p{Emoji_Presentation}]/u;

/** Knows from a build's events what is running, and gives the lines that show it. */
export class RunningStages {
  #stages: string[] = [];
  #widestName = 0;
  #running = new Map<string, { phase: string; file?: string; tokens: number; since?: number }>();
  #attempts = new Map<string, number>();
  #done = 0;
  #spent: Usage = {};

  get isEmpty(): boolean {
    return this.#running.size === 0;
  }

  note(event: BuildEvent, now: number): void {
    if (event.type === "build-start") {
      this.reset();
      this.#stages = event.stages;
      this.#widestName = event.stages.reduce((widest, stage) => Math.max(widest, width(plain(stage))), 0);
    } else if (event.type === "stage-start") {
      this.#running.set(event.stage, { phase: "queued", tokens: 0 });
    } else if (event.type === "stage-progress") {
      const since = this.#running.get(event.stage)?.since ?? (event.phase === "queued" ? undefined : now);
      this.#running.set(event.stage, { phase: event.phase, file: event.file, tokens: event.tokens, since });
    } else if (event.type === "call-done" || event.type === "attempt-failed") {
      if (event.type === "call-done") this.#spent = addUsage(this.#spent, event.usage);
      else this.#attempts.set(event.stage, event.attempt + 1);
      this.#running.set(event.stage, { phase: "queued", tokens: 0, since: this.#running.get(event.stage)?.since });
    } else if (event.type === "stage-done") {
      this.#running.delete(event.stage);
      this.#done++;
    } else if (event.type === "tree-tested") this.#running.clear();
    else if (event.type === "build-done") this.reset();
  }

  /** What was spent stays, because `--max-cost` is not reset either. */
  reset(): void {
    this.#running.clear();
    this.#attempts.clear();
    this.#done = 0;
  }

  lines({ columns, rows, now, paint }: { columns: number; rows: number; now: number; paint: Paint }): string[] {
    const room = columns - 1;
    const nameWidth = Math.min(this.#widestName, Math.max(1, room - 40, Math.floor(room / 2) - 4));
    const atWork = this.#stages.filter((stage) => (this.#running.get(stage)?.phase ?? "queued") !== "queued");
    const lines = atWork.slice(0, Math.max(0, rows - 1)).map((stage) => {
      const { phase, file = "", tokens, since = now } = this.#running.get(stage)!;
      const name = cut(plain(stage), nameWidth);
      const head = `  ${name}${" ".repeat(nameWidth - width(name))}   `;
      const start = head + phase.padEnd(10);
      const attempt = this.#attempts.has(stage) && `attempt ${this.#attempts.get(stage)}`;
      const details = joinDetails(tokens > 0 && `~${tokens} tokens`, attempt, time(now - since));
      const fileRoom = room - width(`${start} · ${details}`);
      const line = cut(start + joinDetails(fileRoom >= 8 && cut(plain(file), fileRoom), details), room);
      if (!line.startsWith(head + phase)) return line;
      return head + paint("cyan", phase) + line.slice(head.length + phase.length);
    });
    const more = atWork.length - lines.length;
    const queued = this.#running.size - atWork.length;
    const whole = joinDetails(
      `${this.#done} of ${this.#stages.length} done`,
      more > 0 && `${more} more running`,
      queued > 0 && `${queued} queued`,
      this.#spent.cost !== undefined && `${dollars(this.#spent.cost)} so far`,
    );
    return [...lines, paint("dim", cut(`  ${whole}`, room))];
  }
}

function joinDetails(...details: (string | false)[]): string {
  return details.filter(Boolean).join(" · ");
}

function time(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

function plain(text: string): string {
  return plainText(text).replace(/\s/g, " ");
}

function width(text: string): number {
  let cells = 0;
  for (const character of text) {
    if (WIDE_SCRIPT.test(character) || WIDE_SYMBOL.test(character)) cells += 2;
    else if (!/\p{M}/u.test(character)) cells++;
  }
  return cells;
}

function cut(text: string, room: number): string {
  if (room < 1) return "";
  if (width(text) <= room) return text;
  let start = "";
  let cells = 0;
  for (const character of text) {
    cells += width(character);
    if (cells >= room) break;
    start += character;
  }
  return `${start}…`;
}
