/** Names a woven method as its source does. A computed name is its source text, brackets included. */
export interface MethodInfo {
  readonly className: string;
  readonly name: string;
}

/** A `void` call gives its caller nothing; a `future` call gives a `Future`. */
export type CallKind = "void" | "future";

export function describeMethod({ className, name }: MethodInfo): string {
  return className ? `${className}.${name}` : name;
}
