// Runs vibec against real servers on loopback. The protocol is under test, not the code that the model writes.
import { messageOf } from "../src/base/errors.ts";
import { CHECKS, type Route } from "./checks.ts";
import { CACHE, installLiteLlm, installLlama, installModel, SetupError } from "./install.ts";
import { startLiteLlm, startLlama } from "./servers.ts";

// The servers are asked for their state directly, while the installers keep any proxy.
Deno.env.set("NO_PROXY", [Deno.env.get("NO_PROXY") ?? Deno.env.get("no_proxy"), "127.0.0.1"].filter(Boolean).join());

let passed = 0;
let failed = 0;

async function check(title: string, route: Route): Promise<void> {
  console.log(title);
  for (const [name, body] of Object.entries(CHECKS)) {
    try {
      await body(route);
      passed++;
      console.log(`  ok      ${name}`);
    } catch (error) {
      failed++;
      console.log(`  FAILED  ${name}\n${messageOf(error).replace(/^/gm, "          ")}`);
    }
  }
}

try {
  await using llama = await startLlama(await installLlama(), await installModel());
  await check("llama.cpp", { server: llama, llama });
  await using proxy = await startLiteLlm(await installLiteLlm(), llama);
  await check("LiteLLM in front of llama.cpp", { server: proxy, llama });
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  failed++;
  console.error(`error: ${error.message}`);
}
console.log(`${passed} passed, ${failed} failed; the servers' logs are in ${CACHE}`);
Deno.exit(failed > 0 ? 1 : 0);
