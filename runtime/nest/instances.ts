// Where a provider's portable method gets its `this`: from the application that runs here, or from one made for the worker.
import type { DynamicModule, Type } from "@nestjs/common";
import { MissingInstanceError } from "../portable/errors.js";
import { closeWithWorker, container } from "../portable/instances.js";
import type { Constructor } from "../portable/portable.js";
import type { CallInfo } from "../support/errors.js";
import { ignore } from "../support/platform.js";
import { shared } from "../support/shared.js";
import { withoutContext } from "../task/context.js";
import type { Application, Providers } from "./application.js";
import { loadNest, type Wrapper, wrappersOf } from "./peers.js";
import { openApplications, watchCalls } from "./routing.js";

export type RootModule = Type | DynamicModule;

interface WorkerContainer {
  root?: RootModule;
  /** From the first call that needs it until it has failed to start, or the worker closes. */
  started?: Promise<Providers> | undefined;
}

const worker = /* @__PURE__ */ shared<WorkerContainer>("nest-worker-container", () => ({}));

async function startContainer(root: RootModule): Promise<Providers> {
  const { NestFactory, ModulesContainer } = (await loadNest()).core;
  const before = [...openApplications()];
  try {
    // By default, Nest ends the process if a provider fails. The call should fail, and the next one try again.
    const context = await NestFactory.createApplicationContext(root, { abortOnError: false });
    closeWithWorker(() => ((worker.started = undefined), context.close()));
    return { modules: context.get(ModulesContainer), resolver: context };
  } catch (error) {
    const halfMade = openApplications().find((application) => !before.includes(application));
    await (halfMade as Application | undefined)?.abandon();
    worker.started = undefined;
    throw error;
  }
}

const wrappersByClass = /* @__PURE__ */ new WeakMap<Providers, Map<Constructor, Wrapper[]>>();

/** The provider that has the class as its token, else those that have an instance of it under another. */
function wrappersFor(providers: Providers, Class: Constructor): Wrapper[] {
  const known = wrappersByClass.get(providers) ?? new Map<Constructor, Wrapper[]>();
  wrappersByClass.set(providers, known);
  if (known.has(Class)) return known.get(Class)!;
  const all = wrappersOf(providers.modules).filter(({ instance }) => instance instanceof Class);
  const exact = all.find(({ token }) => token === Class);
  const found = exact ? [exact] : [...new Map(all.map((wrapper) => [wrapper.instance, wrapper])).values()];
  known.set(Class, found);
  return found;
}

function instanceIn(providers: Providers, Class: Constructor, call: CallInfo): unknown {
  const [wrapper, ...others] = wrappersFor(providers, Class);
  if (others.length) {
    const names = [wrapper!, ...others].map(({ name }) => String(name)).join(", ");
    const fix = `Choose one with a provider whose token is ${Class.name}, or with provideInstance.`;
    throw new MissingInstanceError(call, `could run on several providers (${names}). ${fix}`);
  }
  if (!wrapper || (wrapper.isDependencyTreeStatic() && !wrapper.isTransient)) return wrapper?.instance;
  return providers.resolver.resolve(wrapper.token, undefined, { strict: false });
}

/** Gives nothing if the worker has no container of its own. */
function ownContainer(): Promise<Providers> | undefined {
  // The container outlives this call, so its timers and connections must not inherit the call's context.
  if (worker.root && !openApplications().length) worker.started ??= withoutContext(() => startContainer(worker.root!));
  return worker.started;
}

async function findInstance(Class: Constructor, call: CallInfo): Promise<unknown> {
  const own = ownContainer();
  if (own) return instanceIn(await own, Class, call);
  for (const { whenBooted, providers } of [...openApplications()] as Application[]) {
    await whenBooted;
    if (wrappersFor(providers, Class).length) return instanceIn(providers, Class, call);
  }
  return undefined;
}

/** Lets a worker in this process use the providers of its open applications. */
export function offerInstances(): void {
  container.find = findInstance;
}

/** @param file What a thread loads to learn of `root`. */
export function offerInstancesFrom(root: RootModule, file: string | undefined): void {
  worker.root = root;
  container.file = file;
  // Nest logs a failure, and the first call that needs an instance tries again.
  container.start = async () => ownContainer()?.catch(ignore);
  offerInstances();
  watchCalls();
}
