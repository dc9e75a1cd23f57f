// The runtime has one configuration, and a process can have several applications. So each call puts its own in force.
import { configuration } from "../calls/configuration.js";
import type { Site } from "../calls/site.js";
import { callScope } from "../calls/submit.js";
import type { MethodInfo } from "../support/method.js";
import { shared } from "../support/shared.js";
import { contextFilters } from "../task/context.js";
import { createStorage } from "../task/scope.js";
import type { UncaughtHandler } from "../task/uncaught.js";
import { currentSettings, putInForce, type Settings } from "./settings.js";

/** An application, or the program as it was configured before any. */
export interface Tenant {
  readonly settings: Settings;
  /** Its providers and controllers. */
  instances(): object[];
}

interface Routing {
  /** The open applications, the newest first. */
  readonly open: Tenant[];
  outside?: Tenant;
  inForce?: Tenant;
  /** The one that was last put in force here. */
  catalogue?: Settings["catalogue"];
}

const routing = /* @__PURE__ */ shared<Routing>("nest-routing", () => ({ open: [] }));

/** `null` for an object of no application. A closed application's objects stay here, so that their calls are refused. */
const owners = /* @__PURE__ */ shared("nest-owners", () => new WeakMap<object, Tenant | null>());

/** Whose task the running code is under, while several applications are open. */
const taskOwner = /* @__PURE__ */ shared("nest-task-owner", createStorage<Tenant | undefined>);

/** Stands in for `taskOwner` in a task that starts with no context. */
const lastCallers = /* @__PURE__ */ shared("nest-last-callers", () => new WeakMap<MethodInfo, Tenant>());

export function openApplications(): readonly Tenant[] {
  return routing.open;
}

/** `false` once the program has called `enableAsync` or `resetAsync` itself, which then has the last word. */
export function isRouting(): boolean {
  return routing.catalogue === configuration.catalogue;
}

function claimInstances(tenant: Tenant): void {
  for (const instance of tenant.instances()) owners.set(instance, tenant);
}

function ownerOf(receiver: unknown): Tenant | undefined {
  if (typeof receiver !== "object" || !receiver) return undefined;
  // An object given with `useValue` can pass from a closed application to an open one.
  const known = owners.get(receiver);
  if (known === null || routing.open.includes(known!)) return known ?? undefined;
  if (!known && routing.open.length < 2) return undefined;
  routing.open.toReversed().forEach(claimInstances);
  if (!owners.has(receiver)) owners.set(receiver, null);
  return owners.get(receiver) ?? undefined;
}

/** For a function, a static method or an object that no container keeps. */
function likeliestOwner({ requestedExecutor: name }: Site): Tenant {
  const { open, outside } = routing;
  if (open.length < 2) return open[0] ?? outside!;
  const caller = open.find((tenant) => tenant === taskOwner.getStore());
  return caller ?? open.find(({ settings }) => settings.catalogue.names.includes(name as string)) ?? open[0]!;
}

const reportToOwner: UncaughtHandler = (error, method, args) => {
  const owner = taskOwner.getStore() ?? lastCallers.get(method);
  return (owner?.settings.handler ?? routing.open[0]!.settings.handler!)(error, method, args);
};

function choose(tenant: Tenant): void {
  routing.inForce = tenant;
  routing.catalogue = tenant.settings.catalogue;
  putInForce(routing.open.length ? { ...tenant.settings, handler: reportToOwner } : tenant.settings);
}

function beforeCall(site: Site, receiver: unknown): void {
  // Nest orders its hooks by awaiting them here, and a class's annotation was not written with them in mind.
  if ("lifecycleHook" in site.descriptor) site.runsInline = true;
  if (site.runsInline || !isRouting()) return;
  const tenant = ownerOf(receiver) ?? likeliestOwner(site);
  if (tenant !== routing.inForce) choose(tenant);
  if (lastCallers.get(site.method) !== tenant) lastCallers.set(site.method, tenant);
}

export function watchCalls(): void {
  callScope.beforeCall = beforeCall;
}

export function enter(application: Tenant): void {
  if (!isRouting()) routing.outside = { settings: currentSettings(), instances: () => [] };
  if (!routing.open.includes(application)) routing.open.unshift(application);
  if (routing.open.length > 1) contextFilters.set(routing, (capture) => taskOwner.run(routing.inForce, capture));
  watchCalls();
  choose(application);
}

export function leave(application: Tenant): void {
  routing.open.splice(routing.open.indexOf(application), 1);
  claimInstances(application);
  if (routing.open.length < 2) contextFilters.delete(routing);
  if (isRouting()) choose(routing.open[0] ?? routing.outside!);
}
