// A method that has other decorators is woven by one more, since only a decorator can stand outside theirs.
import type { Body, Site } from "./site.js";
import { submit } from "./submit.js";

interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Gives a function that submits `inner`, and has its name, length, properties and `reflect-metadata`. */
function wrapInSubmission(site: Site, inner: Body): Body {
  const { outer } = {
    outer(this: unknown, ...args: unknown[]): unknown {
      return submit(site, this, args, inner);
    },
  };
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

/** Sites whose field is wrapped by a standard decorator's initializer. */
const wrappedByDecorator = /* @__PURE__ */ new WeakSet<Site>();

/** A decorator, in either dialect, that makes what stands inside it the task's body. */
export function decorate(
  site: Site,
): (target: unknown, keyOrContext: unknown, descriptor?: PropertyDescriptor) => unknown {
  return (target, keyOrContext, descriptor) => {
    const isStandard = typeof keyOrContext === "object";
    if (isStandard && target) return wrapInSubmission(site, (site.inner = target as Body));
    if (isStandard) {
      wrappedByDecorator.add(site);
      return (arrow: Body) => wrapInSubmission(site, arrow);
    }
    if (descriptor?.value) return { ...descriptor, value: wrapInSubmission(site, (site.inner = descriptor.value)) };
    // Another decorator has made the method an accessor, as those that bind a method to its instance do.
    return descriptor?.get && wrapAccessor(site, descriptor, keyOrContext as PropertyKey);
  };
}

function wrapAccessor(site: Site, descriptor: PropertyDescriptor, key: PropertyKey): PropertyDescriptor {
  const wrappers = new WeakMap<Body, Body>();
  return {
    ...descriptor,
    get(this: object): Body {
      const before = Object.getOwnPropertyDescriptor(this, key);
      const inner = descriptor.get!.call(this) as Body;
      if (!wrappers.has(inner)) wrappers.set(inner, wrapInSubmission(site, inner));
      const outer = wrappers.get(inner)!;
      // Such a getter usually caches its result on the instance, where it would hide the submission from later calls.
      const after = Object.getOwnPropertyDescriptor(this, key);
      if (after && (!before || after.get !== before.get)) {
        Object.defineProperty(this, key, { configurable: true, writable: true, value: outer });
      }
      return outer;
    },
  };
}

/** Weaves a decorated arrow-function field under `experimentalDecorators`, where no decorator sees a field's value. */
export function field(site: Site, arrow: Body): Body {
  Object.defineProperty(arrow, "name", { value: site.method.name });
  return wrappedByDecorator.has(site) ? arrow : wrapInSubmission(site, arrow);
}
