// A woven method gives what the unwoven one gives. For a long run: PROPERTY_RUNS=20000 PROPERTY_SEED=7.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { it, mock } from "node:test";
import transformer from "async-weave/transformer";
import { weave } from "async-weave/weave";
import fc from "fast-check";
import ts from "typescript";
import { classModel, isGiven, printClass } from "./class-generator.js";

const require = createRequire(import.meta.url);
const { currentTask, enableAsync, PoolExecutor } = require("async-weave");
mock.method(console, "warn", () => {});
const fileName = "subject.ts";

class Base {
  static inherited = () => "static base";
  inherited() {
    return "base";
  }
}

/** Wraps a method in either dialect, and leaves a field as it is. */
function Wrap(target, keyOrContext, descriptor) {
  const wrap = (method) =>
    Object.defineProperties(
      function (...args) {
        return method.apply(this, args);
      },
      { name: { value: method.name }, length: { value: method.length } },
    );
  if (descriptor?.value) return { ...descriptor, value: wrap(descriptor.value) };
  return keyOrContext.kind === "method" ? wrap(target) : undefined;
}

function compile(source, model, before = []) {
  const compilerOptions = { target: "es2022", module: "commonjs", experimentalDecorators: model.isLegacy };
  const { outputText, diagnostics } = ts.transpileModule(source, {
    fileName,
    compilerOptions,
    transformers: { before },
    reportDiagnostics: true,
  });
  assert.deepEqual(
    diagnostics.map(({ messageText }) => messageText),
    [],
    source,
  );
  return outputText;
}

/** The generator's names among the parameters, by position, as a library that injects by name would read them. */
function parameterNames(method) {
  const parse = (text) => ts.createSourceFile("f.js", text, ts.ScriptTarget.Latest);
  const asMethod = parse(`class C { ${method} }`);
  const node = asMethod.parseDiagnostics.length
    ? parse(`x = ${method}`).statements[0].expression.right
    : asMethod.statements[0].members[0];
  return node.parameters.map(({ name }) => /^(?:p\d|others|last)$/.exec(name.text)?.[0]);
}

/** Calls each member, and gives all that can be seen of it. */
async function observe(code, model, isWoven) {
  const observations = [];
  const note = (values) => {
    observations.push({ values, runsWhereExpected: !!currentTask() === isWoven });
    return values;
  };
  const executor = new PoolExecutor();
  enableAsync({ executor, onUncaught: (thrown) => observations.push({ thrown }) });
  const exports = {};
  new Function("exports", "require", code)(exports, (name) =>
    name === "support" ? { Base, LIMIT: 60_000, note, Wrap } : require(name),
  );
  const isDecorated = model.members.some(({ decorators }) => decorators !== "A");
  for (const [index, given] of model.members.entries()) {
    const { isStatic, isField, throws, args } = given;
    const target = isStatic ? exports.Subject : new exports.Subject();
    const method = exports.Subject[`read${index}`](target);
    // TypeScript itself drops the name of a field's function that has or follows a decorator, which weaving restores.
    // `asyncFunction` prefers the name that it is assigned to, and cannot know a computed one.
    const hasOtherName = (isField && isDecorated) || (isGiven(given) && /named|\[/.test(given.holds + given.name));
    observations.push({ name: hasOtherName ? "" : method.name, length: method.length });
    observations.push({ tag: method.bind(target)[Symbol.toStringTag], parameters: parameterNames(method) });
    try {
      const result = await method.apply(target, args);
      await executor.whenIdle();
      if (!throws) observations.push({ result });
    } catch (thrown) {
      observations.push({ thrown });
    }
  }
  return observations;
}

it("generated classes behave the same woven by either emitter", async () => {
  const property = fc.asyncProperty(classModel, async (model) => {
    const expected = await observe(compile(printClass(model, false), model), model, false);
    const source = printClass(model, true);
    const { code, diagnostics } = weave(source, { fileName });
    const isIdle = model.annotates === "class" && model.members.every(isGiven);
    assert.deepEqual(
      diagnostics.map((diagnostic) => diagnostic.code),
      isIdle ? ["AW2004"] : [],
      source,
    );
    assert.deepEqual(await observe(compile(code, model), model, true), expected, `The text emitter differs:\n${code}`);
    const fromAst = compile(source, model, [transformer(undefined, {}, { ts })]);
    assert.deepEqual(await observe(fromAst, model, true), expected, `The AST emitter differs:\n${source}\n${fromAst}`);
  });
  await fc.assert(property, {
    numRuns: Number(process.env.PROPERTY_RUNS ?? 150),
    seed: Number(process.env.PROPERTY_SEED ?? 1),
    includeErrorInReport: true,
  });
});
