import type { Notify } from "../log_levels.ts";
import type { PluginText } from "../stack/plugin_text.ts";
import type { PluginCall, RunPlugin } from "./ports.ts";

/** Runs plugins one after another. One that fails is logged and skipped. */
export async function runDynamicPlugins(
  plugins: readonly string[],
  { call, runPlugin, notify }: { call: Omit<PluginCall, "plugin">; runPlugin: RunPlugin; notify: Notify },
): Promise<{ texts: PluginText[]; failed: string[] }> {
  const texts: PluginText[] = [];
  const failed: string[] = [];
  for (const plugin of plugins) {
    call.signal.throwIfAborted();
    const name = plugin.split("/").at(-1)!;
    const outcome = await runPlugin({ ...call, plugin });
    if (!outcome.ok) {
      failed.push(name);
      notify("warning", `plugin ${name} is skipped: it ${outcome.problem}`);
      continue;
    }
    const text = outcome.text.replace(/\r\n?/g, "\n").trimEnd();
    if (text) texts.push({ name, text });
  }
  return { texts, failed };
}
