// A method that has other decorators is woven by one more, since only a decorator can stand outside theirs.
import { NotWovenError } from "../support/errors.js";
import { describeMethod } from "../support/method.js";
import type { Body } from "../task/call.js";
import type { Site } from "./site.js";
import { rename, wrapInSubmission } from "./wrapper.js";

/** Sites whose field is wrapped by a standard decorator's initializer. */
const wrappedByDecorator = /* @__PURE__ */ new WeakSet<Site>();

/** A decorator, in either dialect, that makes what stands inside it the task's body. */
export function decorate(
  site: Site,
): (target: unknown, keyOrContext: unknown, descriptor?: PropertyDescriptor) => unknown {
  return (target, keyOrContext, descriptor) => {
    if (keyOrContext === undefined) {
      throw new NotWovenError(
        `${describeMethod(site.method)} has other decorators, and was compiled for the 2018 proposal, which ` +
          `async-weave does not support. Set "experimentalDecorators": true in tsconfig.json.`,
      );
    }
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
  rename(arrow, site.method.name);
  return wrappedByDecorator.has(site) ? arrow : wrapInSubmission(site, arrow);
}
