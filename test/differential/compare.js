// Weaves one source with both emitters, and compares what they make.
import transformer from "async-weave/transformer";
import { weave } from "async-weave/weave";
import { transformSync } from "esbuild";
import ts from "typescript";

/** esbuild is a third parser, and its printing removes differences of layout. It throws if the code does not parse. */
function normalise(code) {
  const withoutImport = code.replace(/^import \{ [^}]* as [Ww]oven \} from "async-weave";$/m, "");
  return transformSync(withoutImport, { loader: "jsx", jsx: "preserve", legalComments: "none" }).code;
}

function toJavaScript(source, fileName, before) {
  const compilerOptions = { target: "esnext", module: "esnext", jsx: "preserve", removeComments: true };
  const { outputText, diagnostics } = ts.transpileModule(source, {
    fileName,
    compilerOptions,
    transformers: { before },
    reportDiagnostics: true,
  });
  if (diagnostics.length)
    throw new Error(`It does not parse: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, " ")}`);
  return normalise(outputText);
}

const IMPORT = 'import { Async as Woven, asyncFunction as woven } from "async-weave";';

const isCallable = (node) =>
  (ts.isMethodDeclaration(node) && node.body) ||
  (ts.isPropertyDeclaration(node) && node.initializer && ts.isArrowFunction(node.initializer));

/** Pairs of an offset and what to put there, for one node. */
const INSERTIONS = {
  class: (node) => ts.isClassLike(node) && [[node.getStart(), "@Woven "]],
  method: (node) => isCallable(node) && ts.isClassLike(node.parent) && [[node.getStart(), "@Woven "]],
  function: (node) =>
    (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) && [
      [node.getStart(), "woven("],
      [node.end, ")"],
    ],
  // Each class implements an interface that lists its methods, which are then woven by inheritance.
  heir(node) {
    if (!ts.isClassLike(node)) return false;
    const names = node.members
      .filter((member) => isCallable(member) && ts.isIdentifier(member.name))
      .map(({ name }) => name.text);
    const keyword = node.heritageClauses?.at(-1).token === ts.SyntaxKind.ImplementsKeyword ? "," : "implements";
    const contract = `Contract${node.pos}`;
    const declaration = `\ninterface ${contract} extends Marker { ${names.map((name) => `${name}?(): any;`).join(" ")} }`;
    return (
      names.length && [
        [node.members.pos - 1, ` ${keyword} ${contract} `],
        [node.getSourceFile().end, declaration],
      ]
    );
  },
};

export const LEVELS = Object.keys(INSERTIONS);

/** Annotates each class, each method and arrow-function field, each function expression, or each class's interface. */
export function annotate(source, fileName, level) {
  const file = ts.createSourceFile(fileName, source, ts.ScriptTarget.Latest, true);
  const insertions = [];
  (function visit(node) {
    insertions.push(...(INSERTIONS[level](node) || []));
    ts.forEachChild(node, visit);
  })(file);
  insertions.sort(([a], [b]) => a - b);
  const pieces = insertions.map(([at, text], index) => text + source.slice(at, insertions[index + 1]?.[0]));
  const imports = `${IMPORT}\nimport type { AsyncInterface as Marker } from "async-weave";`;
  return insertions.length ? `${source.slice(0, insertions[0][0])}${pieces.join("")}\n${imports}\n` : undefined;
}

/** Gives the number of woven methods. Throws if an output does not parse, or the two differ in anything but layout. */
export function compareEmitters(source, fileName) {
  const woven = weave(source, { fileName });
  // An interface leaves methods that return values as they are, with a warning.
  if (!woven.map && woven.diagnostics.length && woven.diagnostics.every(({ code }) => /^AW200[12]$/.test(code)))
    return 0;
  if (!woven.map) throw new Error(`Nothing was woven. ${woven.diagnostics[0]?.message ?? ""}`);
  const fromText = toJavaScript(woven.code, fileName, []);
  const fromAst = toJavaScript(source, fileName, [transformer(undefined, {}, { ts, addDiagnostic() {} })]);
  if (fromText === fromAst) return fromText.match(/site\d+ = |_wovenFunction\(/g)?.length ?? 0;
  const [textLines, astLines] = [fromText.split("\n"), fromAst.split("\n")];
  const line = textLines.findIndex((text, index) => text !== astLines[index]);
  throw new Error(`The emitters differ.\n  text: ${textLines[line]}\n  AST:  ${astLines[line]}`);
}
