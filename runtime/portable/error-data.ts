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

/** A longer chain of causes is cut, since copying it would overflow the stack. */
const DEEPEST_CAUSE = 32;

/** A field whose getter throws is left out, so that it does not hide the error itself. */
function copyableFields(error: Error, canCopy: (value: unknown) => boolean): Record<string, unknown> {
  const fields = [...new Set(["code", ...Object.keys(error)])].flatMap((key) => {
    try {
      if (["name", "message", "stack", "cause"].includes(key)) return [];
      const value: unknown = Reflect.get(error, key);
      return (value !== undefined || key !== "code") && canCopy(value) ? [[key, value]] : [];
    } catch {
      return [];
    }
  });
  return Object.fromEntries(fields);
}

/** `canCopy` tells whether a value survives the transport. A thrown value that does not arrives as its description. */
export function toErrorData(thrown: unknown, canCopy: (value: unknown) => boolean, outer: unknown[] = []): ErrorData {
  if (!types.isNativeError(thrown) && !(thrown instanceof Error))
    return { value: canCopy(thrown) ? thrown : inspect(thrown) };
  if (outer.includes(thrown)) return { value: "[Circular]" };
  if (outer.length > DEEPEST_CAUSE) return { value: `${thrown.name}: ${thrown.message}` };
  const nested = (inner: unknown): ErrorData => toErrorData(inner, canCopy, [...outer, thrown]);
  const { name, message, stack, cause, errors } = thrown as AggregateError;
  const isAggregate = thrown instanceof AggregateError && Array.isArray(errors);
  return {
    name: String(name),
    message: String(message),
    ...(typeof stack === "string" && { stack }),
    fields: copyableFields(thrown, canCopy),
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
