// Model-written from stacks/core/006_add_dynamic_plugins.md; docs/bootstrap.md says how to change it.

import type { Notify } from "../../base/log_levels.ts";
import type { PluginText } from "../../stack/plugin_text.ts";
import type { PluginCall, RunPlugin } from "../../contracts/ports.ts";

/**
 * Runs a stage's dynamic plugins one after another, and gives their texts and the names of those that failed.
 * A failure is a warning and never stops the others, but an abort rejects with the signal's reason.
 */
export async function runDynamicPlugins(
  plugins: readonly string[],
  options: { call: Omit<PluginCall, "plugin">; runPlugin: RunPlugin; notify: Notify },
): Promise<{ texts: PluginText[]; failed: string[] }> {
  const { call, runPlugin, notify } = options;
  const texts: PluginText[] = [];
  const failed: string[] = [];

  for (const plugin of plugins) {
    call.signal.throwIfAborted();
    const outcome = await runPlugin({ ...call, plugin });
    // An abort may be what made the plugin fail, and that deserves no warning.
    call.signal.throwIfAborted();

    const name = pluginName(plugin);
    if (!outcome.ok) {
      failed.push(name);
      notify("warning", `plugin ${name} is skipped: it ${outcome.problem}`);
      continue;
    }

    const text = normalizeText(outcome.text);
    if (text !== "") texts.push({ name, text });
  }

  // An aborted call must reject even when there is no plugin to run.
  call.signal.throwIfAborted();
  return { texts, failed };
}

function pluginName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

// The text is hashed to decide whether a stage is fresh, so it must not depend on the system.
function normalizeText(text: string): string {
  return text.replace(/\r\n?/g, "\n").trimEnd();
}
