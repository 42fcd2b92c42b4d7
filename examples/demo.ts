// Builds the Pong example from its recorded replies. The task grants no network, so it cannot reach a model.
import { delimiter, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { main } from "../src/cli/main.ts";

const project = new URL("pong/", import.meta.url);

// The replies were recorded with no option but those of the example, and its tests call `deno` by name.
for (const name of Object.keys(Deno.env.toObject())) if (/^VIBEC_(?!DEBUG)/.test(name)) Deno.env.delete(name);
Deno.env.set("PATH", dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH"));

console.log("Replaying model-written replies from examples/pong/replay. No model is called, and no key is needed.\n");
const code = await main([
  "--workdir",
  fileURLToPath(project),
  "--offline",
  "--cache-dir",
  "replay",
  ...Deno.args,
]);
if (code === 0) console.log(`\nTo play, open ${new URL("output/current/index.html", project)}`);
console.log(
  `${code === 0 ? "" : "\n"}To go live, edit a prompt in examples/pong/stacks/core, set VIBEC_API_KEY, and run:`,
);
console.log("  npx -y deno@2.9.6 task vibec --workdir examples/pong");
Deno.exit(code);
