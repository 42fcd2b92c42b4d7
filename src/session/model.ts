import type { Settings } from "../config/settings.ts";
import { usageError, VibecError } from "../errors.ts";
import type { Notify } from "../log_levels.ts";
import type { Model } from "../model/model.ts";
import type { Withheld } from "../sandbox/environment.ts";

/** The model that the settings name. It throws, having sent nothing, if they do not allow a call. */
export async function connect(
  settings: Settings,
  { withheld, notify }: { withheld: Withheld; notify: Notify },
): Promise<Model> {
  const { root, options, origins, endpoint, file } = settings;
  if (file?.problem && /apiUrl|apiCommand/i.test(file.text) && !origins.apiUrl && !origins.apiCommand) {
    throw usageError(
      "nothing was sent: the malformed vibec.json may name another provider than the default",
      `Fix vibec.json at ${file.problem}. Or pass --api-url or --api-command.`,
    );
  }

  if (options.apiCommand) {
    if (options.maxCost !== undefined) {
      throw new VibecError("cannot keep to --max-cost: the cost of --api-command is unknown", {
        hint: "A command reports no tokens and no cost. Leave out --max-cost, or set a limit in the tool itself.",
      });
    }
    const { createCommandModel } = await import("../model/command.ts");
    return createCommandModel({ command: options.apiCommand, root, withheld, notify });
  }

  const { apiKey: key, apiHeaders: headers } = options;
  if (!key && endpoint.needsKey && !Object.keys(headers).some((name) => /authorization|api-key/i.test(name))) {
    const variables = ["VIBEC_API_KEY", endpoint.keyVariable].filter(Boolean).join(" or ");
    throw usageError(
      `there is no API key for ${endpoint.host}`,
      `Set ${variables} in the environment or in .env. A local server (--api-url) or a command (--api-command) needs none.`,
    );
  }
  const keySource = origins.apiKey ?? "VIBEC_API_KEY";
  notify("info", `sending requests${key ? ` and the key from ${keySource}` : ""} to ${endpoint.host}`);
  if (endpoint.insecure) {
    notify(
      "warning",
      `${endpoint.host} is another machine and the URL is plain HTTP, so all that is sent can be read on the way`,
    );
  }
  const { createHttpModel } = await import("../model/http.ts");
  return createHttpModel({
    endpoint,
    key,
    keySource,
    headers,
    timeoutMs: options.apiTimeout,
    retries: options.retries,
    notify,
  });
}
