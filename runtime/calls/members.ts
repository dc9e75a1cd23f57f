// Keeps what can be seen of a woven member that has no other decorators: its name, and that it is `async`.
import type { Body } from "../task/call.js";
import type { Site } from "./site.js";
import { submit } from "./submit.js";
import { disguise, rename } from "./wrapper.js";

const computedKeys = /* @__PURE__ */ new WeakMap<Site, unknown>();

/** Stands around a computed name, which must not be evaluated twice. */
export function keyed<Key>(site: Site, key: Key): Key {
  computedKeys.set(site, key);
  return key;
}

/** Weaves an arrow-function field of `receiver`. */
export function arrow(site: Site, receiver: unknown, inner: Body): Body {
  const key = computedKeys.get(site) ?? site.method.name;
  rename(inner, typeof key === "symbol" ? `[${key.description}]` : String(key));
  return disguise((...args) => submit(site, receiver, args, inner), inner);
}

const ASYNC_FUNCTION = /* @__PURE__ */ Object.getPrototypeOf(async () => {}) as object;

/** Makes a method an `AsyncFunction` to `instanceof`, `constructor` and its tag. `bind` passes that on. */
export function tagPrivate(method: unknown): void {
  if (typeof method === "function") Reflect.setPrototypeOf(method, ASYNC_FUNCTION);
}

/** A member's name, or its site if the name is computed. */
type Member = string | Site;

/** Gives a function that tags those methods of a class. It also serves as a class decorator, in either dialect. */
export function tagAsync(onInstances: readonly Member[], onClass: readonly Member[] = []): (Class?: Function) => void {
  const tag = (holder: object | undefined, members: readonly Member[]): void => {
    for (const member of members) {
      const key = typeof member === "string" ? member : (computedKeys.get(member) as PropertyKey);
      tagPrivate(holder && Object.getOwnPropertyDescriptor(holder, key)?.value);
    }
  };
  return (Class) => {
    tag(Class?.prototype, onInstances);
    tag(Class, onClass);
  };
}
