import { setImmediate } from "node:timers/promises";
import { type LoggerService, Module, type ModuleMetadata, type Type } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";

export function gate(): { opened: Promise<void>; open(): void } {
  let open!: () => void;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

/** Enough turns of the event loop for a close that waits for nothing to end. */
export async function turns(): Promise<void> {
  for (let turn = 0; turn < 20; turn++) await setImmediate();
}

export function moduleOf(metadata: ModuleMetadata): Type {
  @Module(metadata)
  class TestModule {}
  return TestModule;
}

/** Errors and warnings, as Nest's logger was given them. */
export const logged: unknown[][] = [];
const record = (...entry: unknown[]) => void logged.push(entry);
const logger: LoggerService = { log() {}, warn: record, error: record };

export const options = { logger, abortOnError: false };

export const boot = (metadata: ModuleMetadata) => NestFactory.createApplicationContext(moduleOf(metadata), options);
