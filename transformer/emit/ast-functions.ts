// Rewrites a call of `asyncFunction` as the plan says.
import type TS from "typescript";
import type { FunctionRewrite } from "../analysis/plan.js";
import type { AstValues } from "./ast-values.js";

export function rewriteFunction(
  ts: typeof TS,
  context: TS.TransformationContext,
  values: AstValues,
  call: TS.CallExpression,
  { helper, firstArgument, ownName }: FunctionRewrite,
): TS.Node {
  const { factory } = context;
  /** The function may be inside parentheses and type assertions. */
  const dropName = (node: TS.Node): TS.Node => {
    if (!ts.isFunctionExpression(node)) return ts.visitEachChild(node, dropName, context);
    const { modifiers, asteriskToken, typeParameters, parameters, type, body } = node;
    return factory.updateFunctionExpression(
      node,
      modifiers,
      asteriskToken,
      undefined,
      typeParameters,
      parameters,
      type,
      body,
    );
  };
  const args = [values.value(firstArgument), ...call.arguments];
  if (ownName) args.push(values.arrow([values.parameter(ownName.name)], dropName(args.pop()!) as TS.Expression));
  return ts.setTextRange(factory.createCallExpression(values.helper(helper), undefined, args), call);
}
