import { dispatch } from "../executors/dispatch.js";
import type { MethodPolicies } from "../policies/policy.js";
import { shared } from "../support/shared.js";
import type { Body } from "../task/call.js";
import type { Site } from "./site.js";

interface CallScope {
  beforeCall?(site: Site, receiver: unknown): void;
  policiesFor?(site: Site): MethodPolicies | undefined;
}

/** `callWith` and `AsyncModule` fill this in at their first use, so that a program without them has none of their code. */
export const callScope = /* @__PURE__ */ shared<CallScope>("call-scope", () => ({}));

/** What a woven method does: submit its body to the executor that its annotation asks for. */
export function submit(site: Site, receiver: unknown, args: ArrayLike<unknown>, body: Body): unknown {
  callScope.beforeCall?.(site, receiver);
  if (site.runsInline) {
    site.runsInline = false;
    return Reflect.apply(body, receiver, args);
  }
  const executor = site.findExecutor();
  const policies = callScope.policiesFor?.(site) ?? site.policies;
  return policies
    ? policies.dispatch(executor, site, receiver, args, body)
    : dispatch(executor, site, receiver, args, body);
}
