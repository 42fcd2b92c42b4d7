import { messageOf, usageError, VibecError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { hideSecrets, holdsSecret, type Withheld, withoutSecrets } from "../base/secrets/redaction.ts";
import { expandHeaders } from "../config/header_variables.ts";
import type { Settings } from "../config/settings.ts";
import type { Model, ModelReply } from "../contracts/model.ts";
import { amountsIn } from "../provider/usage.ts";
import { foldersOf } from "../store/folders.ts";
import { maskUnlessGranted } from "./permissions.ts";
import { distinctive } from "./secrecy.ts";

/** The caller's `own` model, or else the one that the settings name. No key is left in its replies. */
export async function chooseModel(
  settings: Settings,
  { own, withheld, notify }: { own?: Model; withheld: Withheld; notify: Notify },
): Promise<Model> {
  const { file, origins } = settings;
  if (file?.problem && /maxCost/i.test(file.text) && !origins.maxCost) {
    throw usageError(
      "nothing was sent: the malformed vibec.json may set a maxCost",
      `Fix vibec.json at ${file.problem}. Or pass --max-cost.`,
    );
  }
  const model = own ? guarded(own) : await connect(settings, { withheld, notify });
  const keys = distinctive(withheld);
  return async (request) => {
    const reply = await model(request).catch((error) => Promise.reject(hideSecrets(error, withheld)));
    reply.model &&= withoutSecrets(reply.model, keys);
    // A tool that can read the project may quote .env, and a reply goes into the cache and the output.
    if (!holdsSecret(reply.text, keys)) return reply;
    notify("warning", `${request.stage}: the reply held an API key, which is replaced by [withheld]`);
    return { ...reply, text: withoutSecrets(reply.text, keys) };
  };
}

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
    const { createCommandModel } = await import("../provider/command.ts");
    // The tool calls its provider itself, so it keeps that provider's variable.
    const values = withheld.values.filter((key) => !settings.providerKeys?.includes(key));
    const model = createCommandModel({
      command: options.apiCommand,
      root,
      withheld: { names: ["VIBEC_API_KEY"], values },
      notify,
    });
    const { namingChanges } = await import("../provider/command_changes.ts");
    return namingChanges(model, { folders: foldersOf(root, options), notify });
  }

  const key = options.apiKey;
  const { headers, origins: headerOrigins } = expandHeaders(options.apiHeaders, settings.headerVariables);
  if (!key && endpoint.needsKey && !Object.keys(headers).some((name) => /authorization|api-key/i.test(name))) {
    const variables = ["VIBEC_API_KEY", endpoint.keyVariable].filter(Boolean).join(" or ");
    const variable = endpoint.keyVariable;
    const grant = variable && settings.unreadVariables?.includes(variable)
      ? `\nTo let vibec see ${variable} in the environment, add --allow-env=${variable} to the deno command.`
      : "";
    throw usageError(
      `there is no API key for ${endpoint.host}`,
      `Set ${variables} in the environment, or in a .env that git ignores. ` +
        `A local server (--api-url) or a command (--api-command) needs none.${grant}`,
    );
  }
  const keySource = origins.apiKey ?? "VIBEC_API_KEY";
  const sent = [
    "requests",
    ...key ? [`the key from ${keySource}`] : [],
    ...headerOrigins.map((origin) => `the value of ${origin}`),
  ];
  notify("info", `sending ${sent.join(" and ")} to ${endpoint.host}`);
  if (endpoint.insecure) {
    notify(
      "warning",
      `${endpoint.host} is another machine and the URL is plain HTTP, so all that is sent can be read on the way`,
    );
  }
  // The openai package reads this one whatever it is told, and vibec has no use for it.
  maskUnlessGranted("OPENAI_CUSTOM_HEADERS");
  const { createHttpModel } = await import("../provider/http.ts");
  return createHttpModel({
    endpoint,
    key,
    keySource,
    headers,
    secrets: withheld.values,
    body: options.apiBody,
    timeoutMs: options.apiTimeout,
    retries: options.retries,
    notify,
  });
}

/** A caller's model may ignore the signal, throw anything, or return something else than a reply. */
function guarded(model: Model): Model {
  return async (request) => {
    const { promise: aborted, reject } = Promise.withResolvers<never>();
    const abort = (): void => reject(request.signal.reason);
    request.signal.addEventListener("abort", abort);
    try {
      return checked(await Promise.race([aborted, Promise.try(() => model(request))]));
    } catch (error) {
      if (error instanceof VibecError) throw error;
      throw Object.assign(new VibecError(`${request.stage}: the model failed: ${messageOf(error)}`), { cause: error });
    } finally {
      request.signal.removeEventListener("abort", abort);
    }
  };
}

/** Only what a reply may have, since it is stored. A figure that is no amount is unknown, and cannot slip past a cap. */
function checked(reply: ModelReply): ModelReply {
  if (typeof reply?.text !== "string") throw new TypeError("it must return an object with the reply as text");
  const { inputTokens, outputTokens, cost } = reply.usage ?? {};
  const usage = amountsIn({ inputTokens, outputTokens, cost });
  const model = typeof reply.model === "string" ? reply.model : undefined;
  return { text: reply.text, truncated: reply.truncated === true || undefined, model, usage };
}
