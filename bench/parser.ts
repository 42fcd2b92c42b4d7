import { joinContinuation } from "../src/reply/continuation.ts";
import { trackFile } from "../src/reply/progress.ts";
import { readReply } from "../src/reply/reply.ts";

/** How the time for one shape of reply grows with its length. */
export interface ParserFigure {
  shape: string;
  /** The length of the longer reply. */
  characters: number;
  /** The time for the longer reply. */
  milliseconds: number;
  /** Time per character on the longer reply over that on one an eighth as long: 1 is linear, 8 is quadratic. */
  growth: number;
}

const FENCE = "```";
const OPEN = `File: src/a.js\n${FENCE}js\n`;

const fill = (unit: string, size: number): string => unit.repeat(Math.ceil(size / unit.length));

function numbered(unit: (n: number) => string, size: number): string {
  let text = "";
  for (let n = 0; text.length < size; n++) text += unit(n);
  return text;
}

function reading(reply: string, earlier = ""): () => unknown {
  return () => readReply(reply, { outputs: ["src/"], earlier: new Map([["src/a.js", earlier]]) });
}

/** Each makes its input, about `size` characters of it, and returns the work to be timed. */
const SHAPES: Record<string, (size: number) => () => unknown> = {
  "one ordinary file": (size) => reading(OPEN + numbered((n) => `const v${n} = f(${n});\n`, size) + FENCE),
  "many small files": (size) => reading(numbered((n) => `File: src/${n}.js\n${FENCE}\nx\n${FENCE}\n`, size)),
  "one file many times": (size) => reading(fill(`${OPEN}x\n${FENCE}\n`, size)),
  "a long file, then many quotations": (size) =>
    reading(
      `${OPEN}${fill("x\n", size / 2)}${FENCE}\n` + fill(`See src/a.js here:\n${FENCE}\ny\n${FENCE}\n`, size / 2),
    ),
  "bare fences": (size) => reading(OPEN + fill(`${FENCE}\n\ntext:\n`, size)),
  "fences that never close": (size) => reading(fill(`${FENCE}js\n`, size)),
  "labels without blocks": (size) => reading(numbered((n) => `File: src/${n}.js\n`, size)),
  "long decorated labels": (size) => reading(fill(`File: ${fill("** (`[ ", 1100)}\n`, size)),
  "one line of spaces": (size) => reading(`${OPEN}${fill(" ", size)}x\n${FENCE}`, "y\n"),
  "reasoning tags": (size) => reading(fill("<think>\n</think>\n</think>\n", size)),
  "comments against a long earlier version": (size) =>
    reading(
      OPEN + numbered((n) => `// note ${n}\nkeep(${n});\n`, size) + FENCE,
      numbered((n) => `keep(${n});\ndrop(${n});\n`, size),
    ),
  "an edit that nearly fits everywhere": (size) =>
    reading(`${OPEN}<<<<<<< SEARCH\n${fill("a\n", size)}b\n=======\n>>>>>>> REPLACE\n${FENCE}`, fill("a\n", size * 2)),
  "a continuation that nearly repeats": (size) => {
    const [soFar, next] = [OPEN + fill("a\n", size / 2) + "b", `${FENCE}js\n${fill("a\n", size / 2)}`];
    return () => joinContinuation(soFar, next);
  },
  "progress on one endless line": (size) => () => {
    const track = trackFile();
    for (let sent = 0; sent < size; sent += 4) track("word");
  },
};

function fastest(work: () => unknown): number {
  return Math.min(...Array.from({ length: 3 }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  }));
}

/** Times the parser on replies made to be slow, at `characters` and at an eighth of that. */
export function measureParser(characters = 1_000_000): ParserFigure[] {
  return Object.entries(SHAPES).map(([shape, prepare]) => {
    // The longer one goes first, so that the shorter is not the one to pay for compiling.
    const milliseconds = fastest(prepare(characters));
    return { shape, characters, milliseconds, growth: milliseconds / 8 / fastest(prepare(characters / 8)) };
  });
}
