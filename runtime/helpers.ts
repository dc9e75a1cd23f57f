// What woven code calls. JavaScript woven by any release imports these, so their names and arguments may only grow.
import { NotWovenError } from "./support/errors.js";
import { Site, type SiteDescriptor } from "./calls/site.js";

export { decorate, field } from "./calls/decorated.js";
export { expose, portable } from "./portable/portable.js";
export { submit } from "./calls/submit.js";

/** Declares a woven method. `options` is the annotation's argument, a project's annotation, or a function giving either. */
export function site(descriptor: SiteDescriptor, options?: unknown): Site {
  return new Site(descriptor, options);
}

/** Stands before a class that could not be woven, for a host that emits in spite of errors or drops them. */
export function misuse(message: string): never {
  throw new NotWovenError(message);
}
