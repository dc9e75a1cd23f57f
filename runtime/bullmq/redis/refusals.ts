// What Redis's error replies mean. Before Redis 7, one that arose in a script is wrapped in other text.

/** The server is no longer the primary. Its address, or Sentinel, leads to the new one on a new connection. */
const DEMOTED = /\b(READONLY|UNBLOCKED|MASTERDOWN)\b/;
/** The server takes no writes for now, however small. */
const UNAVAILABLE = /\b(LOADING|BUSY|NOREPLICAS|MISCONF)\b/;
const FULL_OR_LOCKED = /\b(OOM|NOAUTH|WRONGPASS|max number of clients)\b/;
const CLUSTER = /^(MOVED|ASK|CROSSSLOT|CLUSTERDOWN)\b/;

const CLUSTER_ADVICE =
  "the server is a node of a Redis Cluster, which is not supported. Use a single Redis, or a primary with replicas";

/** Whether Redis itself answered with this error, so that the command is not still on its way. */
export function isReply(error: unknown): error is Error {
  return (error as Error | undefined)?.name === "ReplyError";
}

export const isDemotion = (error: unknown): boolean => isReply(error) && DEMOTED.test(error.message);

export const isUnavailable = (error: unknown): boolean => isReply(error) && UNAVAILABLE.test(error.message);

export const isCluster = (error: unknown): boolean => isReply(error) && CLUSTER.test(error.message);

/** Redis refused before the command's first write, and may take it later. */
export function isPassing(error: unknown): boolean {
  return isDemotion(error) || isUnavailable(error) || (isReply(error) && FULL_OR_LOCKED.test(error.message));
}

/** Redis refused without running any of the command. */
export function ranNothing(error: unknown): boolean {
  return isPassing(error) || isCluster(error) || (isReply(error) && error.message.startsWith("NOPERM"));
}

/** The error in the same words whichever command or script met it. */
export function describeError(error: unknown): string {
  const { message, code } = error as Partial<NodeJS.ErrnoException>;
  const text = String(message || code || error);
  if (isDemotion(error)) return "the server has become a replica (READONLY), as it does in a failover";
  if (isCluster(error)) return `${CLUSTER_ADVICE} (${text})`;
  return isReply(error) ? text.replace(/ script: \w+, on @.*|Error running script .*?: .*?: /g, "") : text;
}
