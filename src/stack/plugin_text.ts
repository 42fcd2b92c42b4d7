/** What one plugin adds to a request. */
export interface PluginText {
  /** The plugin's file name, without its folder: `style.md`. */
  name: string;
  /** Never empty, and with no white space at its end. */
  text: string;
}

/** One stack's `plugins` folder. */
export interface PluginFolder {
  /** Relative to the project folder, with no `/` at its end: `stacks/core/plugins`. */
  path: string;
  /** The names of the files directly in it, in no particular order. */
  names: readonly string[];
  /** A file's text with line feeds, or undefined if the file is binary. */
  read(name: string): string | undefined;
}

/** A stack's plugins, each kind in the order in which it joins a request. */
export interface StackPlugins {
  staticPlugins: PluginText[];
  /** Files, relative to the project folder. */
  dynamicPlugins: string[];
}
