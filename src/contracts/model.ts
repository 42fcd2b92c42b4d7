/** One turn of the conversation that is sent to a model. */
export interface ModelMessage {
  /** Who speaks. */
  role: "system" | "user" | "assistant";
  /** What is said. */
  content: string;
  /** Images that belong to a user's turn, in the order in which `content` names them. `base64` is the file's bytes. */
  images?: { path: string; mediaType: string; base64: string }[];
  /** How many characters at the start of `content` stay the same between attempts, for a provider's prefix cache. */
  stableLength?: number;
}

/** One call to a model. */
export interface ModelRequest {
  /** The stage that asks, such as `core/001_create_pong`. */
  stage: string;
  /** The model that the project or the stage's front matter names. */
  model: string;
  /** The conversation so far. */
  messages: ModelMessage[];
  /** The most tokens that the reply may have, if the user set a limit. */
  maxTokens?: number;
  /** The sampling temperature, if the user set one. */
  temperature?: number;
  /** Aborted when the build is. The call then rejects with the signal's reason. */
  signal: AbortSignal;
  /** Takes each piece of reasoning or of the reply as it arrives. Only progress is drawn from it. */
  onText: (kind: "reasoning" | "reply", text: string) => void;
  /** True if another call is likely to start with the same text, so that caching it at the provider pays. */
  mayRepeat?: boolean;
  /** Takes what a try used that gave no reply, because it failed or was cancelled. That counts towards `maxCost`. */
  onWaste?: (usage: Usage) => void;
}

/** What calls used. A figure that is not known is absent. */
export interface Usage {
  /** Tokens sent. */
  inputTokens?: number;
  /** Tokens received, reasoning included. */
  outputTokens?: number;
  /** US dollars. */
  cost?: number;
}

/** A model's answer to one call. */
export interface ModelReply {
  /** The reply, without any reasoning that came apart from it. */
  text: string;
  /** True if the token limit cut the reply; vibec then asks for the rest. */
  truncated?: boolean;
  /** The model that really answered, where the one asked for is an alias. */
  model?: string;
  /** What the call used. */
  usage?: Usage;
}

/** Answers a request, or rejects. It may be called again before an earlier call has ended. */
export type Model = (request: ModelRequest) => Promise<ModelReply>;
