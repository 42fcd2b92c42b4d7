import type { Location } from "../base/errors.ts";
import type { Options } from "../config/options.ts";
import type { PluginText } from "./plugin_text.ts";

/** What front matter may set for one stage. */
export type StageSettings = Partial<Pick<Options, "apiModel" | "testCmd" | "iterations" | "maxTokens" | "editFormat">>;

/** A file, folder or glob named by `## Context:`. */
export interface ContextEntry {
  pattern: string;
  location: Location;
}

/** One prompt. */
export interface Stage {
  /** `core/001_create_pong`: its name in messages, in the ledger and under `output/stacks`. */
  id: string;
  stack: string;
  number: number;
  /** The prompt's file, relative to the project folder. */
  file: string;
  /** The prompt's text, without front matter. */
  prompt: string;
  settings: StageSettings;
  /** Declared outputs. One that ends in `/` is a folder. */
  outputs: string[];
  /** The files and folders that `## Delete:` names. */
  deletes: string[];
  context: ContextEntry[];
  staticPlugins: readonly PluginText[];
  /** Files, relative to the project folder. */
  dynamicPlugins: readonly string[];
}
