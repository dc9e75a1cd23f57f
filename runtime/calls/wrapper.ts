// Makes a function that submits pass for the one that the user wrote.
import type { Body } from "../task/call.js";
import type { Site } from "./site.js";
import { submit } from "./submit.js";

interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Gives `outer` the name, length, properties and `reflect-metadata` of `inner`. Libraries also read its prototype, to
 * know an `async` function, and its text, to inject by the parameters' names.
 */
export function disguise(outer: Body, inner: Body): Body {
  Object.setPrototypeOf(outer, Object.getPrototypeOf(inner));
  Object.defineProperty(outer, "toString", { configurable: true, writable: true, value: () => inner.toString() });
  for (const key of Reflect.ownKeys(inner)) {
    if (key === "prototype" || key === "arguments" || key === "caller") continue;
    Object.defineProperty(outer, key, Object.getOwnPropertyDescriptor(inner, key)!);
  }
  const metadata = Reflect as unknown as MetadataApi;
  for (const key of metadata.getOwnMetadataKeys?.(inner) ?? []) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, inner), outer);
  }
  return outer;
}

/** Stack traces show this name too. */
export function rename(target: Body, name: string): Body {
  return Object.defineProperty(target, "name", { value: name });
}

/** Gives a function that submits `inner`, with its own `this`. */
export function wrapInSubmission(site: Site, inner: Body): Body {
  const { outer } = {
    outer(this: unknown, ...args: unknown[]): unknown {
      return submit(site, this, args, inner);
    },
  };
  return disguise(outer, inner);
}
