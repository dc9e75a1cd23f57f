// What a supertype leaves to the overrides of one method, and how woven code records it.
import type { CallKind } from "../../../runtime/support/method.js";
import { isRecord } from "../../../runtime/support/read-options.js";
import type { KnownOptions } from "../static-options.js";
import type { Template } from "../values.js";

export interface Bequest {
  /** The class or the interface that has the annotation. */
  readonly typeName: string;
  /** The method's name, after `static ` if it is. */
  readonly member: string;
  /** Absent if the supertype's syntax does not tell. */
  readonly kind: CallKind | undefined;
  readonly isOptional?: boolean | undefined;
  readonly options: KnownOptions;
  /** The name under which the running supertype keeps its options. An interface has none. */
  readonly key?: string;
  /** Why no override can have it. */
  readonly fault?: string | undefined;
}

export function memberKey(name: string, isStatic: boolean): string {
  return isStatic ? `static ${name}` : name;
}

/** Leaves out what no option takes, which the supertype's own build reports. */
export function literalsAsData(literals: Readonly<Record<string, unknown>>): Record<string, Template> {
  return Object.fromEntries(
    Object.entries(literals).flatMap(([name, value]): [string, Template][] => {
      if (isRecord(value)) return [[name, literalsAsData(value)]];
      return /^(?:string|number|boolean)$/.test(typeof value) ? [[name, value as Template]] : [];
    }),
  );
}

/** The property by which a record is found in built JavaScript, however that was bundled or minified. */
export const RECORD_MARK = "inheritedAs";

/** Later builds read this from a built package, whose declarations have no decorators. So the shape may only grow. */
export function recordOf({ key, typeName, member, kind, options: { literals, computed, isOpen } }: Bequest): Template {
  const rest = { ...(computed.length && { computed: computed.join() }), ...(isOpen && { isOpen }) };
  return { [RECORD_MARK]: key, className: typeName, member, kind, literals: literalsAsData(literals), ...rest };
}

export function readRecord(record: Readonly<Record<string, unknown>>): Bequest | undefined {
  const { [RECORD_MARK]: key, className: typeName, member, kind, literals, computed, isOpen } = record;
  if (typeof key !== "string" || typeof typeName !== "string" || typeof member !== "string" || !isRecord(literals))
    return undefined;
  const options = { literals, computed: typeof computed === "string" ? computed.split(",") : [], isOpen: !!isOpen };
  return { key, typeName, member, kind: kind === "void" || kind === "future" ? kind : undefined, options };
}
