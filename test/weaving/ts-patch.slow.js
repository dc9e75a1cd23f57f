import assert from "node:assert/strict";
import { describe, it } from "node:test";
import transformer from "async-weave/transformer";
import { buildWithProgram, compilers } from "../support/compile.js";
import { succeeds } from "../support/project.js";
import { createTypeScriptProject, probe } from "./typescript-project.js";

describe("tspc", () => {
  for (const typescript of ["typescript", "typescript5"]) {
    it(`weaves .mts and .cts in one project with ${typescript}, and loads no other compiler`, async () => {
      const project = createTypeScriptProject({ "src/first.mts": probe(), "src/second.cts": probe() }, { typescript });
      project.write({
        "no-compiler.cjs": `const Module = require("node:module"), { require: load } = Module.prototype;
          Module.prototype.require = function (name) {
            if (name === "typescript" && this.filename.includes("/dist/cjs/")) throw new Error("It loaded a compiler.");
            return load.call(this, name);
          };`,
      });
      await succeeds(project.node("-r", "./no-compiler.cjs", "tspc.cjs"));
      assert.equal(await succeeds(project.node("out/first.mjs")), "woven\n");
      assert.equal(await succeeds(project.node("out/second.cjs")), "woven\n");
    });
  }

  it("fails on misuse, in the compiler's format", async () => {
    const project = createTypeScriptProject({ "src/main.ts": probe('Async({ exector: "mail" } as {})') });
    const { status, stdout } = await project.tspc();
    assert.notEqual(status, 0);
    assert.match(
      stdout,
      /^src\/main\.ts\(4,12\): error TS991006: AW1006: @Async: unknown option "exector"\. Did you mean "executor"\?/,
    );
  });

  it("prints a warning and succeeds", async () => {
    const project = createTypeScriptProject({
      "src/main.ts": 'import { Async } from "async-weave";\n@Async export class Totals { sum(): number { return 3; } }',
    });
    const { status, output } = await project.tspc();
    assert.equal(status, 0);
    assert.match(output, /^src\/main\.ts\(2,30\): warning TS992001: AW2001: Totals\.sum stays synchronous/);
  });

  it("names the nearest option for a misspelt one in the plugin entry", async () => {
    const project = createTypeScriptProject({ "src/main.ts": probe() }, { pluginOptions: { anotations: [] } });
    const { status, stdout } = await project.tspc();
    assert.notEqual(status, 0);
    assert.match(stdout, /error TS991011: AW1011: .*unknown option "anotations"\. Did you mean "annotations"\?/);
  });
});

describe("the transformer, with a whole program", () => {
  const source = (members) => `import { Async } from "async-weave";
type Count = number; type Nothing = void; type Answer = Promise<number>;
export class Typed {
  ${members.join("\n  ")}
}`;

  it("rejects what syntax could not tell, if the checker finds no promise", () => {
    const project = createTypeScriptProject({
      "src/main.ts": source([
        "@Async alias(): Count { return 1; }",
        "@Async inferred() { return 'text'; }",
        "@Async nothing(): Nothing {}",
        "@Async field = () => [1];",
        "@Async answer(): Answer { return Promise.resolve(1); }",
        "@Async generic<T extends Promise<number>>(value: T): T { return value; }",
        "@Async anything(): any {}",
      ]),
    });
    assert.deepEqual(
      buildWithProgram(project).errors.map((error) => error.replace(/, (?:which|but).*/, "")),
      [
        "main.ts:4:10 AW1001: Typed.alias returns number",
        "main.ts:5:10 AW1001: Typed.inferred returns string",
        "main.ts:6:10 AW1012: Typed.nothing returns void",
        "main.ts:7:10 AW1001: Typed.field returns number[]",
      ],
    );
  });

  it("leaves declarations, and files with no annotation, as they are without it", () => {
    const files = {
      "src/main.ts": source([
        "/** Kept. */ @Async send(to: string, text = ''): void {}",
        "@Async async #hidden() {}",
        "@Async async load<T>(this: Typed, ...items: T[]) { return items; }",
        "@Async handler = async (count: number) => count;",
      ]),
      "src/plain.ts": "const Logged = (..._: unknown[]) => {};\nexport class Plain { @Logged run() {} }",
    };
    const [woven, plain] = [true, false].map((isWoven) => {
      const project = createTypeScriptProject(files, {
        compilerOptions: { declaration: true, declarationMap: true, sourceMap: true },
      });
      buildWithProgram(project, { woven: isWoven });
      return project.emitted();
    });
    const differing = Object.keys(plain).filter((name) => woven[name] !== plain[name]);
    assert.deepEqual(differing, ["main.js", "main.js.map"]);
    assert.match(woven["main.d.ts"], /send\(to: string, text\?: string\): void/);
    assert.doesNotMatch(woven["main.js"], /__esDecorate|__decorate|__runInitializers/);
  });

  it("weaves what an earlier transformer updated, and refuses what it replaced", () => {
    const ts = compilers[6];
    const afterRebuilding = (rebuild) => {
      const earlier = (context) => (file) => {
        const visit = (node) =>
          ts.isMethodDeclaration(node) ? rebuild(node) : ts.visitEachChild(node, visit, context);
        return visit(file);
      };
      const errors = [];
      const addDiagnostic = ({ messageText }) => errors.push(messageText);
      const before = [earlier, transformer(undefined, {}, { ts, addDiagnostic })];
      return { errors, code: ts.transpileModule(probe(), { transformers: { before } }).outputText };
    };
    const copy = ({ modifiers, name, body }) =>
      ts.factory.createMethodDeclaration(modifiers, undefined, name, undefined, undefined, [], undefined, body);

    const updated = afterRebuilding((method) => ts.setOriginalNode(copy(method), method));
    assert.deepEqual(updated.errors, []);
    assert.match(updated.code, /_submit\(/);
    const replaced = afterRebuilding(copy);
    assert.match(
      replaced.errors.join(),
      /^AW1011: An earlier transformer replaced .* line 4, .* List async-weave before/,
    );
    assert.match(replaced.code, /\[Async\]/);
  });

  it("leaves a syntax error to the compiler", () => {
    const project = createTypeScriptProject({ "src/main.ts": source(["@Async send(: void {}"]) });
    const { errors, typeErrors } = buildWithProgram(project);
    assert.deepEqual(errors, []);
    assert.match(typeErrors().join("\n"), /^main\.ts:4:15 TS1\d{3}:/m);
  });
});
