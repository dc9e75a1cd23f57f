import type { ExecutorCatalogue } from "../calls/catalogue.js";
import type { ExecutorKinds } from "./protocol.js";

/** What a thread must know of the process's executors to stand in for them. No lazy one is made for this. */
export function kindsOf({ entries, names, fallbackName }: ExecutorCatalogue): ExecutorKinds {
  return new Map(
    ["", ...names].map((name) => {
      const entry = entries.get(name) ?? entries.get(fallbackName);
      return [name, typeof entry === "function" ? "lazy" : entry && "isDurable" in entry ? "durable" : "local"];
    }),
  );
}
