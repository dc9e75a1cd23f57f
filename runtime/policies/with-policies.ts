import { dispatch } from "../executors/dispatch.js";
import { CallPolicy } from "./call-policy.js";
import { checkPolicyCombination, readPolicyOptions } from "./options.js";
import type { CallSettings, MethodPolicies, Policy, PolicySet } from "./policy.js";

export function policiesOf(settings: CallSettings): MethodPolicies {
  return {
    settings,
    dispatch(executor, site, receiver, args, body) {
      // What a durable executor stores must hold across machines, so it uses its own means.
      const call = new CallPolicy(settings, !("isDurable" in executor), site, receiver, args);
      if (!settings.share || !call.isLocal || !call.hasKey) return dispatch(executor, site, receiver, args, body, call);
      return settings.share(call, executor, site, (sharing) =>
        dispatch(executor, site, receiver, args, body, call.sharedThrough(sharing)),
      );
    },
  };
}

/** Gives what a woven method's descriptor has as `policies`. */
export function withPolicies(...policies: Policy[]): PolicySet {
  return {
    names: policies.flatMap(({ names }) => names),
    bind(owner, options) {
      const values = readPolicyOptions(owner, options);
      checkPolicyCombination(owner, options);
      if (Object.values(values).every((value) => value === undefined)) return undefined;
      return policiesOf(Object.assign(values, ...policies.map((policy) => policy.rulesFor(values))));
    },
  };
}
