import { executorFor } from "./configuration.js";
import { dispatch } from "./dispatch.js";
import type { Body, Site } from "./site.js";

/** What a woven method does: submit its body to the executor that its annotation asks for. */
export function submit(site: Site, receiver: unknown, args: ArrayLike<unknown>, body: Body): unknown {
  if (!site.runsInline) return dispatch(executorFor(site), site, receiver, args, body);
  site.runsInline = false;
  return Reflect.apply(body, receiver, args);
}
