// Carries out a plan on TypeScript's tree. It finds nodes by where they end, on which the two parsers agree.
import type TS from "typescript";
import { InvalidOptionError } from "../../runtime/support/errors.js";
import type { Anchor, Plan } from "../analysis/plan.js";
import { countUpTo } from "../source-text.js";
import { rewriteFunction } from "./ast-functions.js";
import { AstMembers } from "./ast-members.js";
import { AstValues } from "./ast-values.js";

/** An earlier transformer may put a new node in the place of one that the plan names, and not link the two. */
function requirePlannedNodes(ts: typeof TS, sourceFile: TS.SourceFile, plan: Plan): void {
  const ends = (): Set<number> => new Set();
  const found = { decorators: ends(), members: ends(), classes: ends(), calls: ends(), anchors: ends() };
  const collect = (node: TS.Node): void => {
    const original = ts.getOriginalNode(node);
    if (ts.isDecorator(node)) found.decorators.add(original.end);
    else if (ts.isCallExpression(node)) found.calls.add(original.end);
    else if (ts.isClassElement(node)) found.members.add(original.end);
    else if (ts.isArrowFunction(original)) found.anchors.add(original.body.end);
    else if (ts.isStatement(node)) found.anchors.add(original.end);
    if (ts.isClassLike(node)) found.classes.add(original.end);
    ts.forEachChild(node, collect);
  };
  collect(sourceFile);
  const lost =
    plan.removedDecorators.find(({ end }) => !found.decorators.has(end)) ??
    plan.members.find(({ end }) => !found.members.has(end)) ??
    plan.classes.find(({ end }) => !found.classes.has(end)) ??
    plan.functions.find(({ end }) => !found.calls.has(end)) ??
    plan.anchors.find(({ end }) => !found.anchors.has(end));
  if (!lost) return;
  const { line } = (ts.getOriginalNode(sourceFile) as TS.SourceFile).getLineAndCharacterOfPosition(lost.end);
  throw new InvalidOptionError(
    `An earlier transformer replaced the annotated code that ends on line ${line + 1}, so it cannot be woven. ` +
      `List async-weave before the other transformers.`,
  );
}

/** @throws InvalidOptionError if an earlier transformer has hidden what is to be woven. */
export function emitAst(
  ts: typeof TS,
  context: TS.TransformationContext,
  sourceFile: TS.SourceFile,
  plan: Plan,
): TS.SourceFile {
  const { factory } = context;
  const values = new AstValues(ts, factory, plan);
  const members = new AstMembers(ts, factory, values, plan.receiverName);
  const removed = new Set(plan.removedDecorators.map(({ end }) => end));
  const rewrites = new Map(plan.members.map((member) => [member.end, member]));
  const classes = new Map(plan.classes.map((rewrite) => [rewrite.end, rewrite]));
  const functions = new Map(plan.functions.map((rewrite) => [rewrite.end, rewrite]));
  const anchorsByEnd = new Map<number, Anchor[]>();
  for (const anchor of plan.anchors) anchorsByEnd.set(anchor.end, [...(anchorsByEnd.get(anchor.end) ?? []), anchor]);
  const ends = [
    ...removed,
    ...[rewrites, classes, functions, anchorsByEnd].flatMap((byEnd) => [...byEnd.keys()]),
  ].toSorted((a, b) => a - b);
  const parsedFile = ts.getOriginalNode(sourceFile) as TS.SourceFile;
  if (sourceFile !== parsedFile) requirePlannedNodes(ts, sourceFile, plan);

  function anchorOf(original: TS.Node, isArrowBody: boolean): Anchor | undefined {
    return anchorsByEnd
      .get(original.end)
      ?.find(({ type, start }) => (type === "arrow-body") === isArrowBody && start === original.getStart(parsedFile));
  }

  /** Notes the expressions that the plan may move out of the decorator: the whole, and a call's argument. */
  function takeExpressions({ expression }: TS.Decorator): undefined {
    values.sources.set(expression.end, expression);
    let inner: TS.Expression = expression;
    while (!ts.isCallExpression(inner) && "expression" in inner) inner = inner.expression as TS.Expression;
    const argument = ts.isCallExpression(inner) ? inner.arguments[0] : undefined;
    if (argument) values.sources.set(argument.end, argument);
  }

  function noteVariables({ declarationList }: TS.VariableStatement): void {
    for (const { name } of declarationList.declarations)
      if (ts.isIdentifier(name)) values.variables.set(name.text, name);
  }

  function giveArrowABlock(arrow: TS.ArrowFunction, { before }: Anchor): TS.Node {
    // With no parentheses, a comment before the expression could put a line break after `return`.
    const result = factory.createParenthesizedExpression(arrow.body as TS.Expression);
    const body = factory.createBlock([...values.statements(before), factory.createReturnStatement(result)], true);
    const { modifiers, typeParameters, parameters, type, equalsGreaterThanToken } = arrow;
    return factory.updateArrowFunction(
      arrow,
      modifiers,
      typeParameters,
      parameters,
      type,
      equalsGreaterThanToken,
      body,
    );
  }

  function visit(node: TS.Node): TS.VisitResult<TS.Node | undefined> {
    // An earlier transformer may have replaced the node, or made a new one around those that the plan names.
    const original = ts.getOriginalNode(node);
    if (original.pos >= 0 && countUpTo(ends, original.end) === countUpTo(ends, original.pos)) return node;
    if (ts.isDecorator(node) && removed.has(original.end)) return takeExpressions(node);
    if (ts.isVariableStatement(node) && original.parent === parsedFile) noteVariables(node);
    let visited = ts.visitEachChild(node, visit, context);

    if (ts.isCallExpression(visited) && functions.has(original.end)) {
      return rewriteFunction(ts, context, values, visited, functions.get(original.end)!);
    }
    if (ts.isClassLike(visited) && classes.has(original.end))
      visited = members.addToClass(visited, classes.get(original.end)!);
    if (ts.isMethodDeclaration(visited) || ts.isPropertyDeclaration(visited)) {
      const rewrite = rewrites.get(original.end);
      return rewrite ? members.rewrite(visited, rewrite) : visited;
    }
    if (ts.isArrowFunction(visited) && ts.isArrowFunction(original)) {
      const anchor = anchorOf(original.body, true);
      return anchor ? giveArrowABlock(visited, anchor) : visited;
    }
    const anchor = ts.isStatement(visited) ? anchorOf(original, false) : undefined;
    return anchor ? [...values.statements(anchor.before), visited, ...values.statements(anchor.after)] : visited;
  }

  const woven = ts.visitEachChild(sourceFile, visit, context);
  const isDirective = (statement: TS.Statement): boolean =>
    ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);
  const statements = woven.statements.toSpliced(
    woven.statements.findIndex((statement) => !isDirective(statement)),
    0,
    ...values.importStatements,
  );
  return factory.updateSourceFile(woven, ts.setTextRange(factory.createNodeArray(statements), woven.statements));
}
