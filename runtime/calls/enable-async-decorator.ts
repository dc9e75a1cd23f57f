import { type AsyncConfigurer, enableAsync, readConfigurer } from "./configuration.js";
import { rejectOption } from "../support/read-options.js";

type ConfigurerClass = new () => object;

interface ClassContext {
  readonly kind: "class";
  addInitializer(initializer: () => void): void;
}

/** Constructs the class, with no arguments, and configures from it as an `AsyncConfigurer`. */
export function EnableAsync(): (target: ConfigurerClass, context?: ClassContext) => void;
export function EnableAsync(target: ConfigurerClass, context?: ClassContext): void;
export function EnableAsync(target?: ConfigurerClass, context?: ClassContext): unknown {
  if (target === undefined && !context) return EnableAsync;
  if (typeof target !== "function" || !target.prototype) {
    rejectOption("@EnableAsync", "the decorator", "a class and no options (pass those to enableAsync)", target);
  }
  const configure = (): void => enableAsync(readConfigurer(new target() as AsyncConfigurer));
  // A standard decorator runs before the class's static fields have their values.
  return context ? context.addInitializer(configure) : configure();
}
