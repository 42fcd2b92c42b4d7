import { plainText } from "../base/terminal_text.ts";

/** The lines with which common test programs announce a test or a file, or say that it passed. */
const PASSES = [
  /^\s*(ok \d|ok\s+\S+\s+(\(cached\)|[\d.]+s)|# Subtest: |[✔✓√] |PASS\s)/, // TAP, node, go, mocha, jest, vitest
  /^\s*(=== (RUN|PAUSE|CONT|NAME) |--- (PASS|SKIP): )/, // go
  /\.\.\. (ok|ignored|skipped)( \([^()]*\))?$/, // cargo, deno, unittest
  /^\s*(running \d+ tests?\b|Running (unittests |tests[\\/]))/, // cargo, deno
  /^(\S+::.* (PASSED|SKIPPED|XFAIL)\b|PASSED \S+::|\S+\.py [.sx]+ +\[ *\d+%\]$)/, // pytest
];

/** A longer line is passed on in pieces, so that memory stays fixed. */
const LONGEST_LINE = 4096;

/** Passes a test program's output on without the reports of tests that passed. Call the result with no chunk at the end. */
export function withoutPasses(add: (chunk: Uint8Array) => void): (chunk?: Uint8Array) => void {
  const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
  let rest = "";
  /** TAP follows a test's line with its details, between `---` and `...`. */
  let place: "elsewhere" | "after a pass" | "in its details" = "elsewhere";
  const isKept = (coloured: string): boolean => {
    const line = plainText(coloured).trimEnd();
    if (place === "in its details") {
      if (line.trim() === "...") place = "elsewhere";
      return false;
    }
    if (place === "after a pass" && /^\s+---$/.test(line)) {
      place = "in its details";
      return false;
    }
    place = /^\s*ok \d/.test(line) ? "after a pass" : "elsewhere";
    return line.length > LONGEST_LINE || !PASSES.some((pattern) => pattern.test(line));
  };
  return (chunk) => {
    const text = rest + decoder.decode(chunk, { stream: chunk !== undefined });
    const end = text.lastIndexOf("\n") + 1;
    const whole = chunk && text.length - end <= LONGEST_LINE ? end : text.length;
    rest = text.slice(whole);
    add(encoder.encode(text.slice(0, whole).split(/(?<=\n)/).filter((line) => line !== "" && isKept(line)).join("")));
  };
}
