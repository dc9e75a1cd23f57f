import type { Server } from "node:http";
import { inspect } from "node:util";
import type { LoggerService } from "@nestjs/common";
import type { ModuleRef, ModulesContainer } from "@nestjs/core";
import { enableAsync } from "../calls/configuration.js";
import type { ManagedExecutor } from "../executors/managed-executor.js";
import { registry } from "../executors/registry.js";
import { describeMethod } from "../support/method.js";
import { ignore, NativePromise } from "../support/platform.js";
import { type ContextFilter, contextFilters } from "../task/context.js";
import { Tracker } from "../task/tracker.js";
import type { UncaughtHandler } from "../task/uncaught.js";
import { Closing } from "./closing.js";
import { closedCatalogue, ExecutorShares } from "./executors.js";
import type { ModuleOptions } from "./options.js";
import { wrappersOf } from "./peers.js";
import { enter, leave, openApplications, type Tenant } from "./routing.js";
import { currentSettings, putInForce, type Settings } from "./settings.js";
import { transactionFilters } from "./transactions.js";

/** A Nest container, as far as instances are looked for in it. */
export interface Providers {
  readonly modules: ModulesContainer;
  readonly resolver: Pick<ModuleRef, "resolve">;
}

/** Arguments often hold personal data, so they are not logged. */
function logTo(logger: LoggerService): UncaughtHandler {
  return (error, method) => {
    const message = (error as Error | undefined)?.message;
    const summary = `${describeMethod(method)} failed: ${typeof message === "string" ? message : inspect(error)}`;
    logger.error(summary, typeof message === "string" ? inspect(error) : undefined);
  };
}

function runningWorkers(): ManagedExecutor[] {
  return ([...registry.executors] as ManagedExecutor[]).filter(
    (executor) => "takesJobs" in executor && executor.takesJobs,
  );
}

/** One Nest application's configuration, and its life from creation to close. */
export class Application implements Tenant {
  settings: Settings;
  readonly providers: Providers;
  /** The BullMQ workers that were there before it. */
  olderWorkers: readonly ManagedExecutor[] = [];
  /** Pending from the first `onModuleInit` until the last `onApplicationBootstrap`. */
  whenBooted: Promise<void> = NativePromise.resolve();
  readonly #options: ModuleOptions;
  readonly #logger: LoggerService;
  readonly #executors: ExecutorShares;
  readonly #filters: readonly ContextFilter[];
  /** Present while the application is open. */
  #closing: Closing | undefined;
  #endBoot = ignore;

  constructor(options: ModuleOptions, providers: Providers, logger: LoggerService) {
    const earlier = currentSettings();
    enableAsync(options.configuration);
    const own = currentSettings();
    putInForce(earlier);
    this.settings = {
      ...own,
      handler: own.handler ?? logTo(logger),
      waitUntil: (work) => (this.#closing?.track(work), own.waitUntil?.(work)),
    };
    this.providers = providers;
    this.#options = options;
    this.#logger = logger;
    this.#executors = new ExecutorShares(own.catalogue);
    this.#filters = transactionFilters(wrappersOf(providers.modules));
    this.#open();
  }

  instances(): object[] {
    const instances = wrappersOf(this.providers.modules).map((wrapper): unknown => wrapper.instance);
    return instances.filter((instance): instance is object => typeof instance === "object" && !!instance);
  }

  /** A testing module boots the same providers again for each application that is made from it. */
  bootBegan(server: Server | undefined): void {
    this.#open().requests.watch(server);
    const boot = new Tracker();
    this.#endBoot();
    this.#endBoot = boot.begin();
    this.whenBooted = boot.done;
  }

  bootEnded(): void {
    this.#endBoot();
    this.#endBoot = ignore;
  }

  /** Its BullMQ workers are those that were started while it was the newest application. */
  async closeBegan(): Promise<void> {
    this.bootEnded();
    const open = openApplications() as readonly Application[];
    const candidates = open[open.indexOf(this) - 1]?.olderWorkers ?? runningWorkers();
    await this.#closing?.begin(candidates.filter((worker) => !this.olderWorkers.includes(worker)));
  }

  async finishWork(): Promise<void> {
    await this.#closing?.finishWork();
  }

  async closeEnded(): Promise<void> {
    await this.#closing?.end();
    if (!this.#closing) return;
    this.#closing = undefined;
    this.settings = { ...this.settings, catalogue: closedCatalogue(this.settings.catalogue) };
    for (const filter of this.#filters) contextFilters.delete(filter);
    leave(this);
  }

  /** Nest calls no hook of an application that failed to boot. */
  async abandon(): Promise<void> {
    await this.closeBegan();
    await this.closeEnded();
  }

  #open(): Closing {
    if (!this.#closing) {
      this.#closing = new Closing(this.#options, this.#executors, this.#logger);
      this.#executors.take();
      this.settings = { ...this.settings, catalogue: this.#executors.catalogue };
      this.olderWorkers = runningWorkers();
      for (const filter of this.#filters) contextFilters.set(filter, filter);
    }
    enter(this);
    return this.#closing;
  }
}
