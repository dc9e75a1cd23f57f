import { Injectable, Logger, type OnApplicationShutdown, type OnModuleInit } from "@nestjs/common";
import { enableAsync, shutdownAsync } from "async-weave";

/** Ties the executors to the application's life. */
@Injectable()
export class BackgroundService implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger(BackgroundService.name);

  onModuleInit(): void {
    enableAsync({
      executors: { mail: { coreSize: 2, queueCapacity: 100 } },
      onUncaught: (error, { className, name }) => this.logger.error(`${className}.${name} failed: ${String(error)}`),
    });
  }

  // Nest calls this hook once the server has closed, so no request is left to be refused. Anything that tasks need
  // must stay open until then: do not close it in onModuleDestroy.
  async onApplicationShutdown(): Promise<void> {
    this.logger.log("Draining");
    const { cancelled } = await shutdownAsync({ timeout: 30_000 });
    this.logger.log(`Drained, with ${cancelled} cancelled`);
  }
}
