import type { FactoryProvider, InjectionToken } from "@nestjs/common";
import { configuration } from "../calls/configuration.js";
import type { CustomExecutor } from "../executors/custom-executor.js";
import type { Executor } from "../executors/executor.js";
import { InvalidOptionError } from "../support/errors.js";
import { checkType } from "../support/read-options.js";
import { shared } from "../support/shared.js";
import type { Application } from "./application.js";
import { type Wrapper, wrappersOf } from "./peers.js";

/** Nest needs a module's providers before `forRootAsync`'s factory has named any, so they follow what is asked for. */
const requestedNames = /* @__PURE__ */ shared("nest-requested-executors", () => new Set<string>());

/** Where Nest's `@Inject` keeps its tokens. A decorator cannot wait for Nest to be loaded. */
const PARAMETERS = "self:paramtypes";
const PROPERTIES = "self:properties_metadata";

interface MetadataApi {
  getMetadata?(key: string, target: object): { param?: unknown; type?: unknown; key?: unknown }[] | undefined;
  defineMetadata?(key: string, value: unknown, target: object): void;
}

const metadata = Reflect as MetadataApi;

const tokenOf = (name: string): string => `AsyncExecutor(${name})`;

/** The token of a named executor, or of the default one: for `inject`, `app.get` and `overrideProvider`. */
export function getExecutorToken(name = ""): string {
  checkType("getExecutorToken", "its argument", name, "string");
  requestedNames.add(name);
  return tokenOf(name);
}

/** Injects the executor of that name, or the default one, into a constructor's parameter or a property. */
export function InjectExecutor(name = ""): PropertyDecorator & ParameterDecorator {
  checkType("@InjectExecutor", "its argument", name, "string");
  const token = getExecutorToken(name);
  return (target: object, key: string | symbol | undefined, index?: number) => {
    const [list, Class, entry] =
      index === undefined
        ? [PROPERTIES, target.constructor, { key, type: token }]
        : [PARAMETERS, target, { index, param: token }];
    const others = metadata.getMetadata?.(list, Class)?.filter((other) => key === undefined || other.key !== key);
    metadata.defineMetadata?.(list, [...(others ?? []), entry], Class);
  };
}

function injects({ inject, metatype }: Wrapper, token: string): boolean {
  if (inject) return inject.includes(token);
  const entries = [PARAMETERS, PROPERTIES].flatMap(
    (list) => (metatype && metadata.getMetadata?.(list, metatype)) ?? [],
  );
  return entries.some(({ param, type }) => (param ?? type) === token);
}

function findExecutor({ settings: { catalogue }, providers }: Application, name: string): Executor | null {
  const consumer = wrappersOf(providers.modules).find((wrapper) => injects(wrapper, tokenOf(name)));
  // The name may be another application's, and an executor that was given as a function is made only if needed.
  if (!consumer && typeof catalogue.entries.get(name) !== "object") return null;
  const executor = catalogue.find(name) ?? configuration.override;
  if (executor) return (executor as CustomExecutor).delegate ?? executor;
  throw new InvalidOptionError(
    `${String(consumer!.name)} injects the executor "${name}", but there is no such executor. ` +
      `Known: ${catalogue.names.join(", ") || "none"}. Add it to AsyncModule's executors.`,
  );
}

export function executorProviders(application: InjectionToken, knownNames: readonly string[]): FactoryProvider[] {
  return [...new Set([...knownNames, ...requestedNames])].map((name) => ({
    provide: tokenOf(name),
    inject: [application],
    useFactory: (given: Application) => findExecutor(given, name),
  }));
}
