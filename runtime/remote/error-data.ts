// Errors cross to a caller as plain data, because a structured clone drops `name` and `code` and fails on a function.
import { inspect, types } from "node:util";

/** Part of the stored BullMQ result, so the shape may only grow. */
export type ErrorData =
  | { readonly value: unknown }
  | {
      readonly name: string;
      readonly message: string;
      readonly stack?: string;
      /** The error's own enumerable properties that can be copied, and its `code`. */
      readonly fields: Record<string, unknown>;
      readonly cause?: ErrorData;
      readonly errors?: readonly ErrorData[];
    };

const BUILT_IN_ERRORS = new Map(
  [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map((type) => [type.name, type]),
);

/** `canCopy` tells whether a value survives the transport. A thrown value that does not arrives as its description. */
export function toErrorData(thrown: unknown, canCopy: (value: unknown) => boolean, outer: unknown[] = []): ErrorData {
  if (!types.isNativeError(thrown) && !(thrown instanceof Error))
    return { value: canCopy(thrown) ? thrown : inspect(thrown) };
  if (outer.includes(thrown)) return { value: "[Circular]" };
  const nested = (inner: unknown): ErrorData => toErrorData(inner, canCopy, [...outer, thrown]);
  const { name, message, stack, cause, errors, code } = thrown as AggregateError & { code?: unknown };
  const isAggregate = thrown instanceof AggregateError && Array.isArray(errors);
  const fields = Object.entries({ ...(code !== undefined && { code }), ...thrown }).filter(
    ([key, value]) => !["name", "message", "stack", "cause"].includes(key) && canCopy(value),
  );
  return {
    name: String(name),
    message: String(message),
    ...(typeof stack === "string" && { stack }),
    fields: Object.fromEntries(fields),
    ...("cause" in thrown && { cause: nested(cause) }),
    ...(isAggregate && { errors: errors.map(nested) }),
  };
}

export function fromErrorData(data: ErrorData): unknown {
  if (!("message" in data)) return data.value;
  const options = data.cause && { cause: fromErrorData(data.cause) };
  const error = data.errors
    ? new AggregateError(data.errors.map(fromErrorData), data.message, options)
    : new (BUILT_IN_ERRORS.get(data.name) ?? Error)(data.message, options);
  const hidden = { configurable: true, writable: true };
  Object.defineProperties(error, Object.getOwnPropertyDescriptors(data.fields));
  return Object.defineProperties(error, {
    name: { ...hidden, value: data.name },
    stack: { ...hidden, value: data.stack },
  });
}
