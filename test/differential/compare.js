// Weaves one source with both emitters, and compares what they make.
import transformer from "async-weave/transformer";
import { weave } from "async-weave/weave";
import { transformSync } from "esbuild";
import ts from "typescript";

/** esbuild is a third parser, and its printing removes differences of layout. It throws if the code does not parse. */
function normalise(code) {
  const withoutImport = code.replace(/^import \{ Async as Woven \} from "async-weave";$/m, "");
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

/** Puts `@Woven` on each class, or on each method and arrow-function field. */
export function annotate(source, fileName, level) {
  const file = ts.createSourceFile(fileName, source, ts.ScriptTarget.Latest, true);
  const isCallable = (node) =>
    (ts.isMethodDeclaration(node) && node.body) ||
    (ts.isPropertyDeclaration(node) && node.initializer && ts.isArrowFunction(node.initializer));
  const starts = [];
  (function visit(node) {
    if (level === "class" ? ts.isClassLike(node) : isCallable(node) && ts.isClassLike(node.parent))
      starts.push(node.getStart());
    ts.forEachChild(node, visit);
  })(file);
  const pieces = [0, ...starts].map((start, index) => source.slice(start, starts[index]));
  return starts.length ? `${pieces.join("@Woven ")}\nimport { Async as Woven } from "async-weave";\n` : undefined;
}

/** Gives the number of woven methods. Throws if an output does not parse, or the two differ in anything but layout. */
export function compareEmitters(source, fileName) {
  const woven = weave(source, { fileName });
  if (!woven.map) throw new Error(`Nothing was woven. ${woven.diagnostics[0]?.message ?? ""}`);
  const fromText = toJavaScript(woven.code, fileName, []);
  const fromAst = toJavaScript(source, fileName, [transformer(undefined, {}, { ts, addDiagnostic() {} })]);
  if (fromText === fromAst) return fromText.match(/site\d+ = /g)?.length ?? 0;
  const [textLines, astLines] = [fromText.split("\n"), fromAst.split("\n")];
  const line = textLines.findIndex((text, index) => text !== astLines[index]);
  throw new Error(`The emitters differ.\n  text: ${textLines[line]}\n  AST:  ${astLines[line]}`);
}
