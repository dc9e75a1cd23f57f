// Ties an application's executors to Nest's hooks. Nest calls those module by module: at boot from the greatest
// `distance` down, and at close from the least up. So two modules are moved to the ends of that order.
import type { DynamicModule, InjectionToken, Provider, Type } from "@nestjs/common";
import type { HttpAdapterHost, ModuleRef, ModulesContainer } from "@nestjs/core";
import type { AsyncConfigurer } from "../calls/configuration.js";
import { InvalidOptionError } from "../support/errors.js";
import { Application } from "./application.js";
import { executorProviders } from "./injection.js";
import { type AsyncModuleConfiguration, readModuleOptions } from "./options.js";
import { type Nest, type NestModule, refuseNest } from "./peers.js";

const APPLICATION = Symbol("AsyncModule's application");

/** Has the first hook at boot, and the last at close. */
class AsyncCoreModule {}

/** Has the last hook at boot, and the first at close. */
class AsyncDrainModule {}

function findOnly(modules: ModulesContainer, type: Type): NestModule {
  const found = [...modules.values()].filter(({ metatype }) => metatype === type);
  if (found.length === 1) return found[0]!;
  throw new InvalidOptionError(
    "AsyncModule is configured twice in this application. It is global: call forRoot or forRootAsync in the root module alone.",
  );
}

function moveToEnds(modules: ModulesContainer): void {
  const core = findOnly(modules, AsyncCoreModule);
  // Nest 11 began to put global modules first, and to close modules in the reverse order.
  if (core.distance < Number.MAX_VALUE) refuseNest("an older one is installed");
  core.distance = Infinity;
  findOnly(modules, AsyncDrainModule).distance = -1;
}

function drainModule(): DynamicModule {
  const useFactory = (application: Application): object => ({
    onApplicationBootstrap: () => application.bootEnded(),
    onModuleDestroy: () => application.closeBegan(),
    // Each step of the close may have made calls that need what the next one closes.
    beforeApplicationShutdown: () => application.finishWork(),
    onApplicationShutdown: () => application.finishWork(),
  });
  return { module: AsyncDrainModule, providers: [{ provide: "AsyncDrainHooks", inject: [APPLICATION], useFactory }] };
}

export interface ConfigurationSource {
  readonly imports: NonNullable<DynamicModule["imports"]>;
  readonly provider: Provider & { readonly provide: InjectionToken };
  /** The executors' names, if they are known before the provider has run. */
  readonly names: readonly string[];
}

export function coreModule({ common, core }: Nest, { imports, provider, names }: ConfigurationSource): DynamicModule {
  const application: Provider = {
    provide: APPLICATION,
    inject: [provider.provide, core.ModulesContainer, core.ModuleRef],
    useFactory(given: AsyncModuleConfiguration | AsyncConfigurer, modules: ModulesContainer, resolver: ModuleRef) {
      moveToEnds(modules);
      return new Application(readModuleOptions(given), { modules, resolver }, new common.Logger("AsyncModule"));
    },
  };
  const hooks: Provider = {
    provide: "AsyncCoreHooks",
    inject: [APPLICATION, core.HttpAdapterHost],
    useFactory: (own: Application, host: HttpAdapterHost) => ({
      onModuleInit: () => own.bootBegan(host.httpAdapter?.getHttpServer()),
      onApplicationShutdown: () => own.closeEnded(),
    }),
  };
  return {
    module: AsyncCoreModule,
    global: true,
    imports: [...imports, drainModule()],
    // Nest reads these as it makes each application, by when every class has asked for its executors.
    get providers() {
      return [provider, application, hooks, ...executorProviders(APPLICATION, names)];
    },
    get exports() {
      return [APPLICATION, ...executorProviders(APPLICATION, names).map(({ provide }) => provide)];
    },
  };
}
