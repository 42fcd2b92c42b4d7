import { readUtf8 } from "../../src/base/disk.ts";
import { breakWrite } from "./faults.ts";
import { runInProcess } from "./in_process.ts";
import { readTreeRequest, reply, scribe } from "./model.ts";

/** Runs a command whose model needs a second attempt where d.txt is to say "bad". `onReply` is told of each reply. */
export function runWithRepair(root, flags, onReply) {
  return runInProcess(root, {
    ...flags,
    model({ stage, text }) {
      const repair = text.includes("# Repair");
      onReply(repair ? `${stage} again` : stage);
      const mended = readTreeRequest(text)?.files["d.txt"];
      if (repair && mended) return reply({ "d.txt": mended.replace("bad", "good") });
      return repair ? scribe({ text }).replace("bad", "good") : scribe({ text });
    },
    passes: () => !["output/current/d.txt", "d.txt"].some((path) => readUtf8(`${root}/${path}`)?.includes("bad")),
  });
}

// As a program, it builds until it is killed at a write, and prints a line of JSON for each reply.
if (import.meta.main) {
  const { root, flags, at } = JSON.parse(Deno.args[0]);
  breakWrite("kill", at);
  await runWithRepair(root, flags, (stage) => console.log(JSON.stringify({ reply: stage })));
}
