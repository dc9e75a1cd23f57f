// What woven code calls. JavaScript woven by any release imports these, so their names and arguments may only grow.
import { NotWovenError } from "./support/errors.js";
import { Site, type SiteDescriptor } from "./calls/site.js";

export { decorate, field } from "./calls/decorated.js";
export { bequeath, checkLineage, inherited, lineage } from "./calls/inheritance.js";
export { arrow, keyed, tagAsync, tagPrivate } from "./calls/members.js";
export { wovenFunction } from "./calls/woven-function.js";
export { allPolicies } from "./policies/all.js";
export { attemptsPolicy } from "./policies/attempts.js";
export { delayPolicy } from "./policies/delay.js";
export { limitPolicy } from "./policies/limit.js";
export { priorityPolicy } from "./policies/priority.js";
export { uniquePolicy } from "./policies/unique.js";
export { withPolicies } from "./policies/with-policies.js";
export { expose, portable, portableFunction } from "./portable/portable.js";
export { submit } from "./calls/submit.js";

/** Declares a woven method. `options` is the annotation's argument, a project's annotation, or a function giving either. */
export function site(descriptor: SiteDescriptor, options?: unknown): Site {
  return new Site(descriptor, options);
}

/** Stands before a class, or in place of a function, that could not be woven, for a host that emits in spite of errors or drops them. */
export function misuse(message: string): never {
  throw new NotWovenError(message);
}
