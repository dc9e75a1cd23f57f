import type { Decorator, Node } from "oxc-parser";
import { readAsyncOptions } from "../../runtime/calls/annotation-options.js";
import { problems } from "../diagnostics.js";
import type { FileContext } from "./file-context.js";
import { PACKAGE_NAME } from "./meaning.js";
import { readStaticOptions } from "./static-options.js";
import { dottedName, literalOf, type Path, unwrap } from "./syntax.js";

/** One of the package's annotations, as written on a class or a member. */
export interface AnnotationUse {
  readonly type: "Async" | "Sync" | "EnableAsync";
  readonly decorator: Decorator;
  /** The expression that gives the run-time options, if there is one. */
  readonly options: Node | undefined;
  /** The options are the same wherever they are evaluated. */
  readonly isConstant: boolean;
  readonly executor: string;
  readonly asWritten: boolean;
  readonly portable: boolean;
  readonly id: string | undefined;
}

const BUILD_TIME_OPTIONS = ["order", "portable", "id"];

function checkArguments(file: FileContext, label: string, args: readonly Node[]): void {
  const [argument, extra] = args;
  if (!argument) return;
  const check = (value: unknown, place: Node): void => {
    try {
      readAsyncOptions(label, value);
    } catch (error) {
      file.report(problems.invalidOption((error as Error).message), place);
    }
  };
  if (extra || argument.type === "SpreadElement") {
    const explanation = `${label} takes one argument, not spread: an executor's name or an object of options.`;
    return file.report(problems.invalidOption(explanation), extra ?? argument);
  }
  const literal = literalOf(argument);
  if (literal) check(literal.value, argument);
  const { literals, expressions, properties } = readStaticOptions(argument);
  for (const [name, property] of properties) {
    if (BUILD_TIME_OPTIONS.includes(name) && expressions.has(name)) file.report(problems.notALiteral(name), property);
    else check({ [name]: literals[name] }, property);
  }
}

function keepImport(file: FileContext, callee: Node): void {
  const binding = file.table.locals.get(dottedName(callee)![0]!);
  if (binding?.type !== "import" || binding.at === undefined || binding.specifier === PACKAGE_NAME) return;
  file.plan.keptImports.set(binding.at, binding.specifier);
}

/** Reads a decorator, and reports what is wrong with its options. Gives `undefined` for someone else's decorator. */
export function readAnnotation(file: FileContext, decorator: Decorator, classPath: Path): AnnotationUse | undefined {
  const expression = unwrap(decorator.expression);
  const [callee, args] =
    expression.type === "CallExpression" ? [expression.callee, expression.arguments] : [expression, []];
  const meaning = file.meaningOf(callee, classPath);
  if (!meaning || meaning.type === "Future" || meaning.type === "createAnnotation") return undefined;
  keepImport(file, callee);

  const isCustom = meaning.type === "custom";
  const type = isCustom ? "Async" : meaning.type;
  const label = `@${file.quote(callee)}`;
  if (type === "Async") checkArguments(file, label, args);
  else if (args[0]) file.report(problems.invalidOption(`${label} takes no options.`), args[0]);

  const argument = args[0]?.type === "SpreadElement" ? undefined : args[0];
  const written = readStaticOptions(argument);
  const { executor, order, portable, id } = { ...(isCustom && meaning.literals), ...written.literals };
  const computedExecutor = written.expressions.get("executor") ?? (written.isOpen ? argument : undefined);
  if (id !== undefined && portable !== true) {
    const explanation = `${label}: id names a method for workers, so it needs portable: true.`;
    file.report(problems.invalidOption(explanation), written.properties.get("id") ?? decorator);
  }
  return {
    type,
    decorator,
    options: isCustom ? decorator.expression : argument,
    isConstant: !isCustom && !written.isOpen && !written.expressions.size,
    executor: computedExecutor ? file.quote(computedExecutor) : String(executor ?? (isCustom ? label : "")),
    asWritten: order === "as-written",
    portable: portable === true,
    id: typeof id === "string" ? id : undefined,
  };
}
