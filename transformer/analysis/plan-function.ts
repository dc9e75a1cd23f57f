// Plans one call of `asyncFunction`.
import type { ArrowFunctionExpression, CallExpression, Function as FunctionNode, Node, TSType } from "oxc-parser";
import { problems } from "../diagnostics.js";
import { keepImport, readTerms, type Terms } from "./annotation-use.js";
import { holderOf, inferredName } from "./class-context.js";
import type { FileContext } from "./file-context.js";
import type { FunctionRewrite } from "./plan.js";
import { claimId, readsThis } from "./portable.js";
import { returnKindOf } from "./return-kind.js";
import { decideKind, describeSite } from "./site.js";
import { childPath, contains, type Path, skipTrivia, unwrap } from "./syntax.js";
import { valueOf } from "./values.js";

type Written = FunctionNode | ArrowFunctionExpression;

const NO_NAME = "anonymous";

/** What can lie between a module's top level and an expression that is evaluated once, whenever the module loads. */
const RUNS_AT_LOAD =
  /^(?:Program|Export\w+|TSExportAssignment|Variable\w+|ExpressionStatement|Property|TSTypeAssertion|(?:Object|Array|Call|Assignment|Parenthesized|TS\w+)Expression)$/;

function nameOf(path: Path, written: Written): string | undefined {
  const holder = holderOf(path);
  return holder.type === "ExportDefaultDeclaration"
    ? (written.id?.name ?? "default")
    : (inferredName(holder) ?? written.id?.name);
}

/** Its own, or that of the variable or the field which it is given to. */
function declaredTypeOf(path: Path, written: Written): TSType | undefined {
  const holder = holderOf(path);
  const target = (holder.type === "VariableDeclarator" ? holder.id : holder) as {
    typeAnnotation?: { typeAnnotation?: TSType };
  };
  const type = target.typeAnnotation?.typeAnnotation;
  return (written.returnType ?? (type?.type === "TSFunctionType" ? type.returnType : undefined))?.typeAnnotation;
}

function obstacleToPortability(path: Path, written: Written, hasName: boolean): string | undefined {
  for (let outer = path.parent; outer; outer = outer.parent) {
    if (!RUNS_AT_LOAD.test(outer.node.type))
      return "a worker finds it by loading its module, so move it to the top level";
  }
  if (!hasName) return "a worker finds it by name, so assign it to a const or give it an id";
  const usesThis = written.type !== "ArrowFunctionExpression" && readsThis(written);
  return usesThis ? 'it has no "this" in a worker, so pass what it needs as an argument' : undefined;
}

function checkTerms(file: FileContext, label: string, { inherited }: Terms, options: Node): void {
  if (inherited)
    file.report(problems.invalidOption(`${label}: nothing can override a function, so remove inherited.`), options);
}

/** Gives what the call becomes, unless something has been reported. */
function planCall(
  file: FileContext,
  path: Path<CallExpression>,
): Pick<FunctionRewrite, "helper" | "firstArgument" | "ownName"> | undefined {
  const { callee, arguments: args } = path.node;
  const calleeName = file.quote(callee);
  const argument = args.at(-1);
  const written = argument && unwrap(argument);
  if (written?.type !== "ArrowFunctionExpression" && written?.type !== "FunctionExpression") {
    return void file.report(problems.notInPlace(calleeName), argument ?? callee);
  }
  const terms = readTerms(file, calleeName, args.slice(0, -1), childPath(path, callee));
  checkTerms(file, calleeName, terms, args[0]!);
  const name = nameOf(path, written);
  const declaredType = declaredTypeOf(path, written);
  const returnKind = returnKindOf(file, written, declaredType, path);
  const subject = { label: name ?? "This function", range: written, returnKind, declaredType };
  const kind = decideKind(file, subject);
  const id = terms.portable ? (terms.id ?? name ?? NO_NAME) : undefined;
  if (!kind || (id && !claimId(file, id, subject, obstacleToPortability(path, written, !!(terms.id ?? name)))))
    return undefined;

  const own = written.id;
  const recursive = !!own && contains(written, (node) => node !== own && "name" in node && node.name === own.name);
  const site = describeSite(file, subject, terms, { className: "", name: name ?? NO_NAME, kind, ...(id && { id }) });
  return {
    helper: id ? "portableFunction" : "wovenFunction",
    firstArgument: valueOf({ ...site, recursive: recursive || undefined, bundle: id && file.project.host.bundle }),
    ownName: recursive
      ? { name: own.name, range: { start: own.start, end: own.end }, argumentAt: argument!.start }
      : undefined,
  };
}

export function planFunction(file: FileContext, path: Path<CallExpression>): void {
  const { callee, typeArguments, optional, end } = path.node;
  const earlierDiagnostics = file.diagnostics.length;
  const planned = planCall(file, path);
  const error = file.firstErrorSince(earlierDiagnostics);
  const rewrite = error ? ({ helper: "misuse", firstArgument: error } as const) : planned!;
  const afterCallee = skipTrivia(file.text, (typeArguments ?? callee).end);
  const opening = optional && !typeArguments ? skipTrivia(file.text, afterCallee + "?.".length) : afterCallee;
  const name = unwrap(callee);
  keepImport(file, callee);
  file.useHelper(rewrite.helper);
  file.plan.functions.push({ ...rewrite, end, callee: { start: name.start, end: name.end }, argumentsAt: opening + 1 });
}
