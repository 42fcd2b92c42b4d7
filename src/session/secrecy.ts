import { usageError } from "../base/errors.ts";
import { holdsSecret, type Withheld, withoutSecrets } from "../base/secrets/redaction.ts";
import { DISTINCTIVE_LENGTH, KEY_NAME } from "../config/secrets.ts";
import type { Settings } from "../config/settings.ts";
import type { PluginContext } from "../contracts/ports.ts";
import type { Stage } from "../stack/stage.ts";

/** Only the keys that cannot be an ordinary word, for text that a chance match would spoil or have refused. */
export function distinctive(withheld: Withheld): Withheld {
  return { ...withheld, values: withheld.values.filter(({ length }) => length >= DISTINCTIVE_LENGTH) };
}

/** Judged on the text of `vibec.json`, so that a malformed file and a key in a comment count too. */
export function mayHoldKey(text: string, withheld: Withheld): boolean {
  return /apiKey["']?\s*:\s*(?!null|""|\s)|apiHeaders/.test(text) || holdsSecret(text, withheld);
}

/** The contents of `vibec.json` without the key, under whatever name it stands. */
export function configForPlugins({ file, options }: Settings, withheld: Withheld): PluginContext["config"] {
  const entries = Object.entries(file?.values ?? {}).filter(([key]) => key !== "apiHeaders" && !KEY_NAME.test(key));
  const config = JSON.stringify({ ...Object.fromEntries(entries), pluginParams: options.pluginParams });
  return JSON.parse(config, (_, value) => typeof value === "string" ? withoutSecrets(value, withheld) : value);
}

/** Prompts and test commands are recorded in the ledger, which is meant to be committed. */
export function refuseKeyIn(stages: readonly Stage[], testCmd: string | undefined, withheld: Withheld): void {
  if (withheld.values.length === 0) return;
  const refuse = (text: string | undefined, where: string): void => {
    if (!text || !holdsSecret(text, withheld)) return;
    throw usageError(`${where} holds an API key`, "Remove it. vibec keeps keys out of its requests, files and logs.");
  };
  refuse(testCmd, "the test command");
  const stacks = new Set<string>();
  for (const { file, stack, prompt, settings, staticPlugins } of stages) {
    refuse(`${prompt}\n${settings.testCmd}`, file);
    if (stacks.has(stack)) continue;
    stacks.add(stack);
    for (const { name, text } of staticPlugins) refuse(text, `stacks/${stack}/plugins/${name}`);
  }
}
