// Nest is loaded when it is first needed, so that a project without it gets our message and not the linker's.
import type { ModulesContainer } from "@nestjs/core";
import { InvalidOptionError } from "../support/errors.js";

export interface Nest {
  readonly common: typeof import("@nestjs/common");
  readonly core: typeof import("@nestjs/core");
}

export type NestModule = NonNullable<ReturnType<ModulesContainer["get"]>>;

/** What the container knows of one provider or controller. */
export type Wrapper = NonNullable<ReturnType<NestModule["providers"]["get"]>>;

export function refuseNest(problem: string, cause?: unknown): never {
  const message = `AsyncModule needs Nest 11 or later, but ${problem}. Run: npm install @nestjs/common@latest @nestjs/core@latest`;
  throw Object.assign(new InvalidOptionError(message), cause === undefined ? {} : { cause });
}

export async function loadNest(): Promise<Nest> {
  try {
    return { common: await import("@nestjs/common"), core: await import("@nestjs/core") };
  } catch (error) {
    const missing = /Cannot find (?:package|module) '(@nestjs\/(?:common|core))'/.exec((error as Error).message)?.[1];
    if (missing) refuseNest(`${missing} is not installed`, error);
    throw error;
  }
}

export function wrappersOf(modules: ModulesContainer): Wrapper[] {
  return [...modules.values()].flatMap((module) => [
    ...module.providers.values(),
    ...module.controllers.values(),
    ...module.injectables.values(),
    ...module.middlewares.values(),
  ]);
}
