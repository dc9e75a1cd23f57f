// The methods that may run away from their caller. A module registers its own as it loads, in callers and workers alike.
import { InvalidOptionError } from "../errors.js";
import { describeMethod } from "../method.js";
import { shared } from "../shared.js";
import type { Body, Site } from "../site.js";

/** What the build knows of a portable method. Woven code holds these, so the shape may only grow. */
export interface PortableDescriptor {
  readonly static?: true;
  /** The body reads `this` or `super`, or is a `#private` instance method, which exists only on an instance. */
  readonly usesThis?: true;
  /** The module was bundled: `true`, or the path of the worker bundle from the file that holds the method. */
  readonly bundle?: true | string;
}

export type Constructor = abstract new (...args: never) => unknown;

export interface PortableMethod extends PortableDescriptor {
  readonly id: string;
  readonly site: Site;
  readonly owner: Constructor;
  /** The path or URL of the running file that registered it. */
  readonly file: string | undefined;
}

export const portableMethods = /* @__PURE__ */ shared("portable-methods", () => new Map<string, PortableMethod>());

/** A `#private` method can be named only inside its class, so the class leaves a reader here. */
export const privateReaders = /* @__PURE__ */ shared(
  "private-readers",
  () => new WeakMap<Site, (receiver: unknown) => Body>(),
);

/** The build cannot always know whether it emits `import.meta` or `__filename` code, but the stack knows the file. */
function callingFile(callee: (...args: never) => unknown): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_error, [frame]) => frame?.getFileName() ?? undefined;
    Error.captureStackTrace?.(holder, callee);
    return holder.stack as string | undefined;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

export function portable(site: Site, owner: Constructor, descriptor: PortableDescriptor = {}): void {
  const id = site.descriptor.id!;
  const file = callingFile(portable);
  const earlier = portableMethods.get(id);
  // The build rejects a clash within one source file, so a second registration from an unbundled file is a reload.
  if (earlier && (earlier.file !== file || descriptor.bundle)) {
    throw new InvalidOptionError(
      `Two portable methods have the id "${id}": ${describeMethod(earlier.site.method)} in ${earlier.file} and ` +
        `${describeMethod(site.method)} in ${file}. Give one an id of its own: @Async({ portable: true, id: "..." }).`,
    );
  }
  portableMethods.set(id, { ...descriptor, id, site, owner, file });
}

export function expose(site: Site, read: (receiver: unknown) => Body): void {
  privateReaders.set(site, read);
}
