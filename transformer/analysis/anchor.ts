import type { Node } from "oxc-parser";
import type { FileContext } from "./file-context.js";
import type { Anchor } from "./plan.js";
import { type Path, startOf } from "./syntax.js";

export interface ClassPlace {
  readonly anchor: Anchor;
  /** A scope lies between the class and its anchor, so a name in its options could mean something else there. */
  readonly crossesScope: boolean;
  readonly isTopLevel: boolean;
}

const LOOP = /^For(?:In|Of)?Statement$/;

function anchorType({ node, parent, key, index }: Path): Anchor["type"] | undefined {
  const parentType = parent!.node.type;
  if (parentType === "ArrowFunctionExpression" && key === "body") return "arrow-body";
  if (!/(?:Statement|Declaration|ExportAssignment)$/.test(node.type)) return undefined;
  // These look like statements, but nothing can be put before them.
  if (key === "declaration" || key === "init" || key === "left" || parentType === "LabeledStatement") return undefined;
  return index === undefined ? "lone" : "listed";
}

const BLANK_LINE_NEXT = /[ \t]*(?:\/\/.*)?\r?\n(?=[ \t]*\r?\n)/y;

/** Generated text never adds a line, so that a host's own messages keep the right line numbers. */
function insertionPoint(text: string, { node, parent, key, index }: Path): number {
  const previous = index ? (parent!.node as unknown as Record<string, Node[]>)[key]![index - 1] : undefined;
  if (!previous || ("directive" in previous && previous.directive)) return startOf(node);
  BLANK_LINE_NEXT.lastIndex = previous.end;
  return BLANK_LINE_NEXT.test(text) ? BLANK_LINE_NEXT.lastIndex : startOf(node);
}

/** Finds the nearest place where statements can stand before and after the class. */
export function placeClass(file: FileContext, classPath: Path): ClassPlace {
  let path = classPath;
  let type: Anchor["type"] | undefined;
  let crossesScope = false;
  for (; !(type = anchorType(path)); path = path.parent!) {
    const outer = path.parent!.node.type;
    crossesScope ||= path.key === "params" || outer === "ClassBody" || outer === "CatchClause" || LOOP.test(outer);
  }
  const { node } = path;
  let anchor = file.anchors.get(node);
  if (!anchor) {
    anchor = {
      type,
      start: startOf(node),
      end: node.end,
      insertAt: insertionPoint(file.text, path),
      needsSemicolon: classPath.node.type !== "ClassDeclaration" && file.text[node.end - 1] !== ";",
      before: [],
      after: [],
    };
    file.anchors.set(node, anchor);
  }
  return { anchor, crossesScope, isTopLevel: !crossesScope && path.parent!.node.type === "Program" };
}
