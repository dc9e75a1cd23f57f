import type { Future } from "../task/future.js";
import type { CallKind } from "../support/method.js";
import type { AsyncOptions } from "./annotation-options.js";
import { checkKeys, isRecord, rejectOption } from "../support/read-options.js";
import { allPolicies } from "../policies/all.js";
import { POLICY_OPTION_NAMES, type PolicyOptions } from "../policies/options.js";
import type { Body } from "../task/call.js";
import { Site } from "./site.js";
import { submit } from "./submit.js";

type MethodKinds<Target> = {
  readonly [Key in keyof Target as Target[Key] extends (...args: never) => unknown ? Key : never]?: CallKind;
};

export interface AsyncProxyOptions<Methods>
  extends Pick<AsyncOptions, "executor" | "timeout" | "context">, PolicyOptions {
  /** The methods to submit: each is `"void"` (fire-and-forget) or `"future"`. */
  readonly methods: Methods;
}

/** A function that takes the arguments of each of the methods. */
type KeyFunction<Method> = (...args: Method extends (...args: infer Args) => unknown ? Args : never) => unknown;

type Submitting<Target, Methods> = {
  [Key in keyof Methods & keyof Target]: Target[Key] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Methods[Key] extends "void" ? void : Future<Awaited<Result>>
    : never;
};

/** The target's type with the listed methods' new results. It is still a `Target` if those results allow it. */
export type AsyncProxy<Target, Methods> = Submitting<Target, Methods> &
  (Submitting<Target, Methods> extends Pick<Target, keyof Methods & keyof Target>
    ? Target
    : Omit<Target, keyof Methods>);

function createSites(target: object, options: AsyncProxyOptions<unknown>): Map<PropertyKey, Site> {
  const owner = "asyncProxy";
  if (Object(target) !== target) rejectOption(owner, "the target", "an object", target);
  checkKeys(owner, options, ["methods", "executor", "timeout", "context", ...POLICY_OPTION_NAMES]);
  const { methods, ...callOptions } = options;
  if (!isRecord(methods)) rejectOption(owner, "methods", 'an object such as { send: "void" }', methods);
  const type = typeof target === "function" ? target : target.constructor;
  const className = type === Object ? "" : (type?.name ?? "");
  const sites = new Map<PropertyKey, Site>();
  for (const key of Reflect.ownKeys(methods)) {
    const name = typeof key === "string" ? key : `[${key.description}]`;
    const kind: unknown = Reflect.get(methods, key);
    if (kind !== "void" && kind !== "future") rejectOption(owner, `methods.${name}`, '"void" or "future"', kind);
    if (typeof Reflect.get(target, key) !== "function") rejectOption(owner, "methods", "the target's methods", name);
    sites.set(key, new Site({ className, name, kind, policies: allPolicies() }, callOptions));
  }
  return sites;
}

/**
 * Spring's proxy mode, for an object that is not compiled with the plugin: calls of the listed methods through the proxy
 * are submitted. Every method runs with the target as `this`, so calls inside the target are not intercepted.
 */
export function asyncProxy<Target extends object, const Methods extends MethodKinds<Target>>(
  target: Target,
  options: AsyncProxyOptions<Methods & Record<Exclude<keyof Methods, keyof MethodKinds<Target>>, never>> & {
    readonly key?: KeyFunction<Target[keyof Methods & keyof Target]> | undefined;
  },
): AsyncProxy<Target, Methods> {
  const sites = createSites(target, options);
  const wrappers = new Map<PropertyKey, { readonly method: Body; readonly wrapper: Body }>();

  function wrap(method: Body, site: Site | undefined): Body {
    return new Proxy(method, {
      apply(_method, receiver: unknown, args: unknown[]) {
        if (site) return submit(site, target, args, method);
        // `#private` fields and built-ins' internal slots are on the target alone.
        const result = Reflect.apply(method, receiver === proxy ? target : receiver, args);
        // A chain of calls stays on the proxy.
        return result === target ? proxy : result;
      },
    });
  }

  // A proxy must give a frozen object's own values unchanged, so it stands before a copy, which cannot go stale.
  const isFrozen = typeof target === "object" && Object.isFrozen(target);
  const proxy: object = new Proxy(isFrozen ? { __proto__: Object.getPrototypeOf(target), ...target } : target, {
    get(_shown, key) {
      const value: unknown = Reflect.get(target, key);
      if (typeof value !== "function" || key === "constructor") return value;
      const method = value as Body;
      if (wrappers.get(key)?.method !== method) wrappers.set(key, { method, wrapper: wrap(method, sites.get(key)) });
      return wrappers.get(key)!.wrapper;
    },
    set: (_shown, key, value) => Reflect.set(target, key, value),
  });
  return proxy as AsyncProxy<Target, Methods>;
}
