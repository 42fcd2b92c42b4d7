import type { Notify } from "../../base/log_levels.ts";
import type { Options } from "../../config/options.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { PluginContext, Ports } from "../../contracts/ports.ts";
import type { Stage } from "../../stack/stage.ts";
import type { Files } from "../../store/content.ts";

/** All that a build is handed. It holds no key. */
export interface Job {
  /** The project folder: absolute, with `/` and no links. */
  root: string;
  options: Omit<Options, "apiKey" | "apiHeaders">;
  /** True if the user named `options.apiModel`. */
  modelChosen: boolean;
  /** What plugins get as `config`. */
  pluginConfig: PluginContext["config"];
  /** Whether a text holds a key, and so may not be sent as context. */
  holdsSecret: (text: string) => boolean;
  /** Changes whenever `holdsSecret` may answer otherwise. Without it, no hash of a base file is remembered. */
  secretsId?: string;
  /** Files that a build on another machine put in the working tree, and git brought here. */
  committed?: Files;
  /** Told of the stages once they are read, before anything is run. */
  onStages?: (stages: readonly Stage[]) => void;
  ports: Ports;
  emit: (event: BuildEvent) => void;
  notify: Notify;
  signal: AbortSignal;
}
