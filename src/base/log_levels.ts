/** How much a diagnostic matters. `debug` is shown only with `VIBEC_DEBUG=1`. */
export type LogLevel = "debug" | "info" | "warning" | "error";

/** Reports one diagnostic. The message starts in lower case and may have several lines. */
export type Notify = (level: LogLevel, message: string) => void;
