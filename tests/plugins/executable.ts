// Stands in for a compiled vibec, which has every permission and picks the plugin host by its first argument.
import { PLUGIN_HOST_COMMAND, runPluginHost } from "../../src/plugins/host.ts";

if (Deno.args[0] === PLUGIN_HOST_COMMAND) await runPluginHost(Deno.args.slice(1));
