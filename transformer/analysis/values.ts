// Short ways to write the expressions that a plan holds.
import type { Data, Value } from "./plan.js";

/** Plain data, in which generated expressions may stand. A property that is `undefined` is left out. */
export type Template = Data | Generated | readonly Template[] | { readonly [key: string]: Template | undefined };

/** Sets an expression apart from the data around it, which may be a user's and look like one. */
export class Generated {
  readonly value: Value;

  constructor(value: Value) {
    this.value = value;
  }
}

export function valueOf(template: Template): Value {
  if (typeof template !== "object") return { type: "data", data: template };
  if (template instanceof Generated) return template.value;
  if (Array.isArray(template)) return { type: "array", items: template.map(valueOf) };
  const entries = Object.entries(template).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, valueOf(value)] as const],
  );
  return { type: "object", entries };
}

export function named(name: string): Value {
  return { type: "name", name };
}
