import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

const LLAMA_CPP = "llama.cpp=9222";
const LITELLM = "litellm[proxy]==1.108.22";
const CONVERTER = ["gguf==0.19.0", "huggingface_hub==2.8.0", "safetensors==0.8.0"];
const MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";

/** Holds every download and log. Deleting it is safe. */
export const CACHE = join(Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache"), "vibec-live");

/** Something that the checks need cannot be had. The message says what to do. */
export class SetupError extends Error {}

/** The path of `llama-server`: the one on PATH, or else conda-forge's. */
export async function installLlama(): Promise<string> {
  return onPath("llama-server") ?? await installOnce("llama", LLAMA_CPP, async (folder) => {
    const advice = "Install llama.cpp, so that llama-server is on PATH, or micromamba, which can fetch it.";
    // Elsewhere the default build may bring gigabytes of CUDA.
    const spec = Deno.build.os === "darwin" ? LLAMA_CPP : `${LLAMA_CPP}=cpu*`;
    await run(["micromamba", "create", "-qy", "-p", folder, "--override-channels", "-c", "conda-forge", spec], advice);
  }).then((folder) => join(folder, "bin", "llama-server"));
}

/** The path of the model, as GGUF. */
export async function installModel(): Promise<string> {
  const folder = await installOnce("model", MODEL, async (folder) => {
    const python = await installPackages(folder, CONVERTER);
    const script = fileURLToPath(new URL("make_model.py", import.meta.url));
    const advice = "Check that Hugging Face can be reached.";
    await run([python, script, MODEL, join(folder, "source"), join(folder, "model.gguf")], advice);
  });
  return join(folder, "model.gguf");
}

/** The path of `litellm`. */
export async function installLiteLlm(): Promise<string> {
  return join(await installOnce("litellm", LITELLM, (folder) => installPackages(folder, [LITELLM])), "bin", "litellm");
}

/** The stamp is written last, so an install that was cut short starts over. */
async function installOnce(name: string, what: string, install: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(CACHE, name);
  const stamp = join(folder, "installed");
  if (existsSync(stamp) && Deno.readTextFileSync(stamp) === what) return folder;
  console.log(`installing ${what} in ${folder}`);
  if (existsSync(folder)) Deno.removeSync(folder, { recursive: true });
  await install(folder);
  Deno.writeTextFileSync(stamp, what);
  return folder;
}

/** Makes a Python environment, and gives its interpreter. */
async function installPackages(folder: string, packages: string[]): Promise<string> {
  const python = join(folder, "bin", "python");
  await run(["python3", "-m", "venv", folder], "Install Python 3.11 or later, with its venv module.");
  const advice = "Check that PyPI can be reached, and that python3 is 3.11 or later.";
  await run([python, "-m", "pip", "install", "--quiet", "--no-compile", ...packages], advice);
  return python;
}

async function run([program, ...args]: string[], advice: string): Promise<void> {
  if (!program.includes("/") && !onPath(program)) throw new SetupError(`${program} is not on PATH\n  ${advice}`);
  const { success, code } = await new Deno.Command(program, { args, stdin: "null" }).spawn().status;
  if (!success) throw new SetupError(`${[program, ...args].join(" ")} ended with code ${code}\n  ${advice}`);
}

function onPath(program: string): string | undefined {
  return Deno.env.get("PATH")?.split(delimiter).map((folder) => join(folder, program)).find((path) => existsSync(path));
}
