import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CACHE, SetupError } from "./install.ts";

/** The name under which both servers offer the model. */
export const MODEL_NAME = "smol";
export const WINDOW_TOKENS = 2048;

const START_MS = 300_000;

/** A server on loopback, which disposal stops. */
export interface Server extends AsyncDisposable {
  origin: string;
  key: string;
}

/** Starts llama.cpp's server, with one slot. */
export function startLlama(program: string, model: string): Promise<Server> {
  const key = newKey();
  const args = [
    ...["--model", model, "--alias", MODEL_NAME, "--ctx-size", String(WINDOW_TOKENS), "--parallel", "1"],
    // Threads wait for each other at every layer, so on a busy machine a second one slows the first.
    ...["--threads", "1", "--api-key", key, "--slots", "--offline"],
  ];
  return start("llama", { program, args, key, env: { OMP_NUM_THREADS: "1", MKL_NUM_THREADS: "1" }, health: "/health" });
}

/** Starts a LiteLLM proxy in front of `upstream`, with a key of its own. */
export function startLiteLlm(program: string, upstream: Server): Promise<Server> {
  const key = newKey();
  const config = join(CACHE, "litellm.yaml");
  const route = { model: `openai/${MODEL_NAME}`, api_base: `${upstream.origin}/v1`, api_key: upstream.key };
  writeFileSync(config, JSON.stringify({ model_list: [{ model_name: MODEL_NAME, litellm_params: route }] }));
  const env = {
    LITELLM_MASTER_KEY: key,
    // Without these it reads .env files, and may call hosts other than `upstream`.
    LITELLM_MODE: "PRODUCTION",
    LITELLM_TELEMETRY_DISABLED: "True",
    LITELLM_LOCAL_MODEL_COST_MAP: "True",
    LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS: "True",
    LITELLM_LOCAL_AUTOROUTER_PRESETS: "True",
    LITELLM_LOCAL_BLOG_POSTS: "True",
    LITELLM_LOCAL_POLICY_TEMPLATES: "True",
    HF_HUB_OFFLINE: "1",
  };
  return start("litellm", { program, args: ["--config", config], key, env, health: "/health/liveliness" });
}

/** llama.cpp's own account of its present or last request. */
export async function slotOf(llama: Server): Promise<{ task: number; busy: boolean; written: number }> {
  const [slot] = await (await fetch(`${llama.origin}/slots`, { headers: { authorization: `Bearer ${llama.key}` } }))
    .json();
  return { task: slot.id_task, busy: slot.is_processing, written: slot.next_token?.[0].n_decoded };
}

interface Launch {
  program: string;
  args: string[];
  key: string;
  /** All that it gets, so that it sees none of the developer's keys. */
  env: Record<string, string>;
  /** The path that answers 200 once it is ready. */
  health: string;
}

async function start(name: string, { program, args, key, env, health }: Launch): Promise<Server> {
  const port = freePort();
  const origin = `http://127.0.0.1:${port}`;
  const log = join(CACHE, `${name}.log`);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(log, "");
  const child = new Deno.Command(program, {
    args: [...args, "--host", "127.0.0.1", "--port", String(port)],
    cwd: CACHE,
    clearEnv: true,
    env: { PATH: Deno.env.get("PATH") ?? "", ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  let running = true;
  const ended = Promise.all([
    child.status.finally(() => running = false),
    ...[child.stdout, child.stderr].map(async (stream) => {
      for await (const bytes of stream) appendFileSync(log, bytes);
    }),
  ]);
  async function stop(): Promise<void> {
    if (running) child.kill("SIGKILL");
    await ended;
  }

  for (const deadline = Date.now() + START_MS; running && Date.now() < deadline; await sleep(200)) {
    const response = await fetch(origin + health).catch(() => undefined);
    await response?.body?.cancel();
    if (response?.ok) return { origin, key, [Symbol.asyncDispose]: stop };
  }
  await stop();
  throw new SetupError(`${program} did not start\n  Its output is in ${log}.`);
}

function newKey(): string {
  return `sk-${crypto.randomUUID()}`;
}

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}
