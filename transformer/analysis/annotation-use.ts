import type { Decorator, Node } from "oxc-parser";
import { readAsyncOptions } from "../../runtime/calls/annotation-options.js";
import { readPolicyOptions } from "../../runtime/policies/options.js";
import { problems } from "../diagnostics.js";
import type { FileContext } from "./file-context.js";
import { checkCombination } from "./policies.js";
import { PACKAGE_NAME } from "./prefilter.js";
import {
  areConstant,
  type KnownOptions,
  NO_OPTIONS,
  overlayOptions,
  readKnownOptions,
  readStaticOptions,
} from "./static-options.js";
import { childPath, dottedName, literalOf, type Path, unwrap } from "./syntax.js";

/** What the build takes from the options of an annotation, written or inherited, or of `asyncFunction`. */
export interface Terms {
  readonly known: KnownOptions;
  /** For `async-weave check`: the executor's name, or the text that gives it. */
  readonly executor: string;
  readonly asWritten: boolean;
  readonly portable: boolean;
  readonly id: string | undefined;
  readonly inherited: boolean;
}

/** One of the package's annotations, as written on a class or a member. */
export interface AnnotationUse extends Terms {
  readonly type: "Async" | "Sync" | "EnableAsync";
  readonly decorator: Decorator;
  /** The expression that gives the run-time options, if there is one. */
  readonly options: Node | undefined;
  /** The options are the same wherever they are evaluated. */
  readonly isConstant: boolean;
}

const BUILD_TIME_OPTIONS = ["order", "portable", "id", "inherited"];

export function termsOf(known: KnownOptions, unknownExecutor: string): Terms {
  const { executor, order, portable, id, inherited } = known.literals;
  const isKnown = !known.isOpen && !known.computed.includes("executor");
  return {
    known,
    executor: String(executor ?? (isKnown ? "" : unknownExecutor)),
    asWritten: order === "as-written",
    portable: portable === true,
    id: typeof id === "string" ? id : undefined,
    inherited: inherited === true,
  };
}

function reportThrown(file: FileContext, place: Node, check: () => void): void {
  try {
    check();
  } catch (error) {
    file.report(problems.invalidOption((error as Error).message), place);
  }
}

function checkLiterals(file: FileContext, label: string, value: unknown, place: Node): void {
  reportThrown(file, place, () => readPolicyOptions(label, readAsyncOptions(label, value)));
}

/** Whether the argument can only give an executor's name, so that the method needs the code of no other option. */
function isName(file: FileContext, given: Node, path: Path): boolean {
  const node = unwrap(given);
  const all = (...parts: Node[]): boolean => parts.every((part) => isName(file, part, path));
  if (node.type === "LogicalExpression") return all(node.left, node.right);
  if (node.type === "ConditionalExpression") return all(node.consequent, node.alternate);
  if (node.type === "ArrowFunctionExpression") return all(node.body);
  if (node.type === "TemplateLiteral" || typeof literalOf(node)?.value === "string") return true;
  return !!dottedName(node)?.join(".").startsWith("process.env.") || file.meaningOf(node, path)?.type === "string";
}

function checkArguments(file: FileContext, label: string, args: readonly Node[]): void {
  const [argument, extra] = args;
  if (!argument) return;
  const check = (value: unknown, place: Node): void => checkLiterals(file, label, value, place);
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

/** The build removes what it recognises, and a compiler would then drop the import with its side effects. */
export function keepImport(file: FileContext, callee: Node): void {
  const binding = file.table.locals.get(dottedName(callee)![0]!);
  if (binding?.type !== "import" || binding.at === undefined || binding.specifier === PACKAGE_NAME) return;
  file.plan.keptImports.set(binding.at, binding.specifier);
}

/** Reads the arguments that give options, and reports what is wrong with them. `preset` is a project's annotation's. */
export function readTerms(
  file: FileContext,
  label: string,
  args: readonly Node[],
  { node: place, parent }: Path,
  preset?: KnownOptions,
): Terms {
  const earlierDiagnostics = file.diagnostics.length;
  if (preset) checkLiterals(file, label, preset.literals, place);
  checkArguments(file, label, args);
  const argument = args[0]?.type === "SpreadElement" ? undefined : args[0];
  const { expressions, properties, isOpen } = readStaticOptions(argument);
  const written =
    isOpen && isName(file, argument!, parent!) ? { ...NO_OPTIONS, computed: ["executor"] } : readKnownOptions(argument);
  const terms = termsOf(overlayOptions(preset ?? NO_OPTIONS, written), label);
  if (file.diagnostics.length === earlierDiagnostics)
    reportThrown(file, place, () => checkCombination(label, terms.known));
  if (terms.known.literals.id !== undefined && !terms.portable) {
    const explanation = `${label}: id names a method for workers, so it needs portable: true.`;
    file.report(problems.invalidOption(explanation), properties.get("id") ?? place);
  }
  const computedExecutor = expressions.get("executor") ?? (isOpen ? argument : undefined);
  return {
    ...terms,
    executor: computedExecutor ? file.quote(computedExecutor) : terms.executor || (preset ? label : ""),
  };
}

/** Reads a decorator, and reports what is wrong with its options. Gives `undefined` for someone else's decorator. */
export function readAnnotation(file: FileContext, decorator: Decorator, classPath: Path): AnnotationUse | undefined {
  const expression = unwrap(decorator.expression);
  const [callee, args] =
    expression.type === "CallExpression" ? [expression.callee, expression.arguments] : [expression, []];
  const meaning = file.meaningOf(callee, classPath);
  const preset = meaning?.type === "custom" ? meaning.options : undefined;
  const type = preset ? "Async" : meaning?.type;
  if (type !== "Async" && type !== "Sync" && type !== "EnableAsync") return undefined;
  keepImport(file, callee);

  const label = `@${file.quote(callee)}`;
  if (type !== "Async" && args[0]) file.report(problems.invalidOption(`${label} takes no options.`), args[0]);
  const terms = readTerms(file, label, type === "Async" ? args : [], childPath(classPath, decorator), preset);
  const argument = args[0]?.type === "SpreadElement" ? undefined : args[0];
  const options = preset ? decorator.expression : argument;
  return { ...terms, type, decorator, options, isConstant: !preset && areConstant(terms.known) };
}
