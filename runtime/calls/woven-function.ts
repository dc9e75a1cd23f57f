import type { Body } from "../task/call.js";
import { Site, type SiteDescriptor } from "./site.js";
import { submit } from "./submit.js";
import { disguise, rename } from "./wrapper.js";

/** What the build knows of a call of `asyncFunction`. Woven code holds these, so the shape may only grow. */
export interface FunctionDescriptor extends SiteDescriptor {
  /** The function calls itself by its own name. So it comes inside one that takes what that name is to mean. */
  readonly recursive?: true;
}

/** `args` are those of `asyncFunction`. */
export function weaveFunction(descriptor: FunctionDescriptor, args: readonly unknown[]): { site: Site; outer: Body } {
  const site = new Site(descriptor, args.at(-2));
  const { outer } = {
    outer(this: unknown, ...given: unknown[]): unknown {
      return submit(site, this, given, inner);
    },
  };
  const written = args.at(-1) as Body;
  const inner = (site.inner = rename(descriptor.recursive ? (written(outer) as Body) : written, descriptor.name));
  return { site, outer: disguise(outer, inner) };
}

/** What a call of `asyncFunction` becomes. */
export function wovenFunction(descriptor: FunctionDescriptor, ...args: unknown[]): Body {
  return weaveFunction(descriptor, args).outer;
}
