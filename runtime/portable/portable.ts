// The methods that may run away from their caller. A module registers its own as it loads, in callers and workers alike.
import { InvalidOptionError } from "../support/errors.js";
import { describeMethod } from "../support/method.js";
import { onMicrotask } from "../support/platform.js";
import { shared } from "../support/shared.js";
import type { Site } from "../calls/site.js";
import type { Body } from "../task/call.js";
import { type FunctionDescriptor, weaveFunction } from "../calls/woven-function.js";
import { type CallPlace, placeOfCall } from "./call-place.js";

/** What the build knows of a portable method. Woven code holds these, so the shape may only grow. */
export interface PortableDescriptor {
  readonly static?: true;
  /** The body reads `this` or `super`, or is a `#private` instance method, which exists only on an instance. */
  readonly usesThis?: true;
  /** The module was bundled: `true`, or the name of the worker bundle, which is beside or above the running file. */
  readonly bundle?: true | string;
}

export type Constructor = abstract new (...args: never) => unknown;

export interface PortableMethod extends PortableDescriptor, CallPlace {
  readonly id: string;
  readonly site: Site;
  readonly owner: Constructor;
}

export const portableMethods = /* @__PURE__ */ shared("portable-methods", () => new Map<string, PortableMethod>());

/** These also hold a method whose id a later one has taken. */
export const methodsBySite = /* @__PURE__ */ shared("portable-sites", () => new WeakMap<Site, PortableMethod>());

/** A `#private` method can be named only inside its class, so the class leaves a reader here. */
export const privateReaders = /* @__PURE__ */ shared(
  "private-readers",
  () => new WeakMap<Site, (receiver: unknown) => Body>(),
);

/** A reload gets past a module cache by adding a query to the URL, or by loading a patch under another name. */
function isSameModule(earlier: string | undefined, later: string | undefined): boolean {
  return earlier?.replace(/\?.*/, "") === later?.replace(/\?.*/, "") || !!later?.includes(".hot-update.");
}

/** Those registered by the code that is running now. A reload comes later than that. */
const justRegistered = /* @__PURE__ */ new Set<PortableMethod>();

function clashes(earlier: PortableMethod, later: PortableMethod): boolean {
  // The esbuild plugin checks the ids of a whole build, so this is one module in two of its outputs, or a reload.
  if (typeof later.bundle === "string" && later.bundle === earlier.bundle) return false;
  if (!isSameModule(earlier.file, later.file)) return true;
  // The build rejects a clash within one source file, but a bundle holds many.
  return !!later.bundle && justRegistered.has(earlier) && earlier.position !== later.position;
}

function register(site: Site, owner: Constructor, facts: PortableDescriptor & CallPlace): void {
  const id = site.descriptor.id!;
  const method = { ...facts, id, site, owner };
  const earlier = portableMethods.get(id);
  if (earlier && clashes(earlier, method)) {
    const describe = (one: PortableMethod): string =>
      `${describeMethod(one.site.method)} at ${one.file}:${one.position}`;
    throw new InvalidOptionError(
      `Two portable methods have the id "${id}": ${describe(earlier)} and ${describe(method)}. ` +
        `Give one an id of its own: @Async({ portable: true, id: "..." }).`,
    );
  }
  portableMethods.set(id, method);
  methodsBySite.set(site, method);
  if (!justRegistered.size) onMicrotask(() => justRegistered.clear());
  justRegistered.add(method);
}

export function portable(site: Site, owner: Constructor, descriptor: PortableDescriptor = {}): void {
  register(site, owner, { ...descriptor, ...placeOfCall(portable) });
}

/** What a call of `asyncFunction` with `portable: true` becomes. To a worker it is a static method of nothing. */
export function portableFunction(descriptor: FunctionDescriptor & PortableDescriptor, ...args: unknown[]): Body {
  const { site, outer } = weaveFunction(descriptor, args);
  const { bundle } = descriptor;
  register(site, Object, { static: true, ...(bundle && { bundle }), ...placeOfCall(portableFunction) });
  return outer;
}

export function expose(site: Site, read: (receiver: unknown) => Body): void {
  privateReaders.set(site, read);
}
