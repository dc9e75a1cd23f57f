import type { DynamicModule, FactoryProvider, Type } from "@nestjs/common";
import type { AsyncConfigurer } from "../calls/configuration.js";
import { placeOfCall } from "../portable/call-place.js";
import { checkKeys, checkType, isRecord, rejectOption } from "../support/read-options.js";
import { offerInstances, offerInstancesFrom } from "./instances.js";
import { type ConfigurationSource, coreModule } from "./lifecycle.js";
import { type AsyncModuleConfiguration, readModuleOptions } from "./options.js";
import { loadNest } from "./peers.js";

type Configuration = AsyncModuleConfiguration | AsyncConfigurer;

export interface AsyncModuleFactory {
  /** The modules that export what `inject` names. */
  readonly imports?: DynamicModule["imports"];
  /** The providers that `useFactory` is called with. */
  readonly inject?: FactoryProvider["inject"];
  /** Called once for each application. */
  useFactory(...injected: never[]): Configuration | Promise<Configuration>;
}

const CONFIGURATION = "AsyncModuleConfiguration";

function rootModule(source: ConfigurationSource): DynamicModule {
  offerInstances();
  return { module: AsyncModule, imports: [loadNest().then((nest) => coreModule(nest, source))] };
}

/** Configures async-weave for a Nest application, and finishes its tasks when it closes. Import it once: it is global. */
export class AsyncModule {
  /** Takes what `enableAsync` takes, and `shutdownTimeout` and `requestGrace`. */
  static forRoot(configuration: Configuration = {}): DynamicModule {
    const { executors } = readModuleOptions(configuration).configuration as AsyncModuleConfiguration;
    // A function keeps Nest from treating the executors as part of the module's identity.
    const provider = { provide: CONFIGURATION, useFactory: () => configuration };
    return rootModule({ imports: [], provider, names: Object.keys(executors ?? {}) });
  }

  /** Takes the configuration from other providers, such as `ConfigService`. */
  static forRootAsync(options: AsyncModuleFactory): DynamicModule {
    const owner = "AsyncModule.forRootAsync";
    checkKeys(owner, options, ["imports", "inject", "useFactory"]);
    const { imports = [], inject = [], useFactory } = options;
    checkType(owner, "useFactory", useFactory ?? null, "function");
    if (!Array.isArray(imports)) rejectOption(owner, "imports", "an array of modules", imports);
    if (!Array.isArray(inject)) rejectOption(owner, "inject", "an array of tokens", inject);
    const provider = { provide: CONFIGURATION, inject, useFactory: useFactory as FactoryProvider["useFactory"] };
    return rootModule({ imports, provider, names: [] });
  }

  /**
   * Has a thread or a BullMQ worker start `root` when a portable method first needs its `this`, and close it when the
   * worker ends. Call it at the top level of that module's file, and not in the program's main one.
   */
  static provideInstances(root: Type | DynamicModule): void {
    if (typeof root !== "function" && !(isRecord(root) && typeof root.module === "function")) {
      rejectOption("AsyncModule.provideInstances", "its argument", "a module", root);
    }
    offerInstancesFrom(root, placeOfCall(AsyncModule.provideInstances).file);
  }
}
