import { InvalidOptionError } from "../runtime/support/errors.js";

/** A problem that the build found. `line` and `column` count from 1. */
export interface Diagnostic {
  readonly code: string;
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly fileName: string;
  readonly line: number;
  readonly column: number;
}

/** A diagnostic before it has a place. */
export type Problem = Pick<Diagnostic, "code" | "severity" | "message">;

const error = (code: string, message: string): Problem => ({ code, severity: "error", message });
const warning = (code: string, message: string): Problem => ({ code, severity: "warning", message });

const RETURN_FIX = "Make it async or return a promise to get a future, or return void for fire-and-forget.";

/** Every build diagnostic. Each has an entry in docs/diagnostics.md, and its code never changes. */
export const problems = {
  returnsValue: (method: string, type: string) =>
    error("AW1001", `${method} returns ${type}, which a caller cannot have before the task has run. ${RETURN_FIX}`),
  generator: (method: string) =>
    error(
      "AW1002",
      `${method} is a generator, which runs only as its caller pulls on it. Collect the values in an async method.`,
    ),
  notAMethod: (member: string, kind: string) =>
    error(
      "AW1003",
      `${member} is ${kind}, which cannot be woven. Put the annotation on a method that has a body, or on an arrow-function field.`,
    ),
  strayAnnotation: (name: string) =>
    error(
      "AW1003",
      `@${name} works only on a class, a method or an arrow-function field. For a function, use asyncFunction.`,
    ),
  conflictingAnnotations: (target: string) =>
    error("AW1004", `${target} has more than one of @Async, @Sync and the project's annotations. Keep one.`),
  syncOnClass: (className: string) =>
    error(
      "AW1005",
      `@Sync exempts one method from its class's annotation, and means nothing on ${className}. Remove it.`,
    ),
  invalidOption: (explanation: string) => error("AW1006", explanation),
  notALiteral: (option: string) =>
    error(
      "AW1007",
      `The option "${option}" decides what the build emits, so its value must be a literal. Write it in place.`,
    ),
  immovableOptions: (target: string, reason: string) =>
    error(
      "AW1008",
      `The options on ${target} are evaluated just before the statement that holds the class, but ${reason}.`,
    ),
  notPortable: (method: string, reason: string) => error("AW1009", `${method} cannot be portable: ${reason}.`),
  duplicateId: (id: string, other: string) =>
    error(
      "AW1010",
      `The id "${id}" is also that of ${other}. Give one of them its own: @Async({ portable: true, id: "..." }).`,
    ),
  invalidPluginOption: (explanation: string) => error("AW1011", explanation),
  hiddenVoid: (method: string) =>
    error(
      "AW1012",
      `${method} returns void, but its syntax does not show it, so it would give a future. Declare it ": void".`,
    ),
  pastLimit: (explanation: string) =>
    error("AW1013", `This file cannot be woven: it ${explanation}. Move its annotated classes to a file of their own.`),
  unparsable: () =>
    error("AW1014", "This file has a syntax error, so its annotations cannot be read. Your compiler gives the place."),
  notInPlace: (name: string) =>
    error(
      "AW1015",
      `The last argument of ${name} must be an arrow function or a function expression, written in place, so that the ` +
        `build can read what it returns. To run another function, call it from one: ${name}(async (id) => load(id)).`,
    ),
  cannotInherit: (member: string, supertype: string, reason: string) =>
    error(
      "AW1016",
      `${member} cannot be woven with the annotation that it inherits from ${supertype}: ${reason}. ` +
        `Make it a method with an annotation of its own, or mark it @Sync.`,
    ),
  supertypesDisagree: (method: string, one: string, other: string) =>
    error(
      "AW1017",
      `${method} inherits different options ${one === other ? `through the supertypes of ${one}` : `from ${one} and from ${other}`}. ` +
        `Give it an annotation of its own, which wins.`,
    ),
  skippedValue: (method: string, cover: string, what: string) =>
    warning(
      "AW2001",
      `${method} stays synchronous under ${cover}, because it ${what}. Mark it @Sync, or make it async.`,
    ),
  skippedUnknown: (method: string, cover: string) =>
    warning(
      "AW2002",
      `${method} stays synchronous under ${cover}, because its return type cannot be told from its syntax. ` +
        `Declare void or Promise<T>, annotate the method itself, or mark it @Sync.`,
    ),
  skippedFile: (explanation: string) =>
    warning(
      "AW2003",
      `This file was not searched for annotations: it ${explanation}. Move any annotated class out of it.`,
    ),
  nothingWoven: (className: string) =>
    warning(
      "AW2004",
      `The annotation on ${className} weaves nothing: it covers only methods that have a body there. ` +
        `Add inherited: true to weave overrides, annotate an arrow-function field itself, or remove it.`,
    ),
  markerWithNoMethods: (className: string) =>
    warning(
      "AW2004",
      `AsyncInterface weaves nothing in ${className}: it covers the methods of an interface that extends it. ` +
        `Declare them in one, or put @Async on the class.`,
    ),
  notOverridden: (className: string, methods: string, supertype: string) =>
    warning(
      "AW2005",
      `${supertype} has an annotation for ${methods}, which ${className} does not declare. What it gets from its ` +
        `superclass is not woven by that: override it, and call super.`,
    ),
};

/** A wrong option or tsconfig, as a problem to report. Any other error is thrown again. */
export function problemWithSetUp(thrown: unknown): Problem {
  if (thrown instanceof InvalidOptionError) return problems.invalidPluginOption(thrown.message);
  throw thrown;
}

/** One line, as compilers print it and editors link it. */
export function formatDiagnostic({ fileName, line, column, severity, code, message }: Diagnostic): string {
  return `${fileName}:${line}:${column} - ${severity} ${code}: ${message}`;
}
