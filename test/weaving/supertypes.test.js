// Each way in which a class can reach an annotated supertype, or a call can reach asyncFunction.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { weave } from "async-weave/weave";
import { asyncWeave } from "../cli/command.js";
import { createProject, succeeds } from "../support/project.js";

const IMPORT = 'import { Async, type AsyncInterface, createAnnotation } from "async-weave";';
const ANNOTATION = '@Async({ executor: "mail", inherited: true })';
const BODY = "{ send(): void {} }";
const BASE = `${IMPORT} ${ANNOTATION} export class Base ${BODY}`;
const ALARM = `${IMPORT} export interface Alarm extends AsyncInterface<"mail"> { send(): void }`;

/** The names of what is woven in main.ts, each with the executor that the woven code names. */
function wovenIn(main, files) {
  const project = createProject({ "base.ts": BASE, "alarm.ts": ALARM, ...files });
  const { code, diagnostics } = weave(main, { fileName: project.path("main.ts") });
  assert.deepEqual(diagnostics, []);
  return Array.from(
    code.matchAll(/ name: "(\w+)", kind[^;]*?"(mail|other)"/g),
    ([, name, executor]) => `${name} on ${executor}`,
  );
}

describe("an override is woven through", () => {
  const heir = (header, from = "./between.js") => `import { Between } from "${from}"; class Heir ${header} ${BODY}`;
  const extending = (between) => [heir("extends Between"), { "between.ts": between }];
  const implementing = (between) => [heir("implements Between"), { "between.ts": between }];
  const cases = {
    "a renamed import, with comments": [
      `import /* a */ { // b\n Base as Other } from "./base.js"; class Heir extends /* c */ Other ${BODY}`,
    ],
    "a namespace import": [`import * as all from "./base.js"; class Heir extends all.Base ${BODY}`],
    "import = require": [`import all = require("./base.js"); class Heir extends all.Base ${BODY}`],
    "a destructured require": [`const { Base } = require("./base.js"); class Heir extends Base ${BODY}`],
    "a local alias": [
      `import { Base } from "./base.js"; function f() { const Alias = Base; return class extends Alias ${BODY} }`,
    ],
    "generics with braces": [
      `import type { Alarm } from "./alarm.js"; class Heir<T extends { a: 1 }> implements Map<{ b: () => 2 }, T>, Alarm ${BODY}`,
    ],
    "a type-only import": [`import type { Base } from "./base.js"; class Heir implements Base ${BODY}`],
    "a default export": [
      `import Other from "./other.js"; class Heir extends Other ${BODY}`,
      { "other.ts": BASE.replace("export class Base", "export default class") },
    ],
    "a default export that only extends": [
      `import Other from "./other.js"; class Heir extends Other ${BODY}`,
      { "other.ts": 'import { Base } from "./base.js"; export default class extends Base {}' },
    ],
    "export =": [
      `import Other = require("./other.js"); class Heir extends Other ${BODY}`,
      { "other.ts": 'import { Base } from "./base.js"; export = Base;' },
    ],
    "a destructured namespace, in a function": [
      `import * as all from "./base.js"; function f() { const { Base } = all; return class extends Base ${BODY} }`,
    ],
    "an alias in a later declarator": extending(
      'import { Base } from "./base.js"; export const one = f(1, 2), Between: typeof Base = Base;',
    ),
    "a pattern in a later declarator": extending(
      'import * as all from "./base.js"; export const one = 1, { Base: Between } = all;',
    ),
    "a package that leads back to the project, and that to the package": [
      heir("extends Between", "library"),
      {
        "node_modules/library/index.ts": 'export * from "../../between.js";',
        "between.ts": 'export * from "library"; export * from "./last.js";',
        "last.ts": 'export { Base as Between } from "./base.js";',
      },
    ],
    "a renaming re-export": extending('export { Base as Between } from "./base.js";'),
    "an import that is exported": extending('import { Base } from "./base.js"; export { Base as Between };'),
    "barrels in a cycle": [
      heir("extends Between", "./a.js"),
      {
        "a.ts": 'export * from "./b.js";',
        "b.ts": 'export * from "./a.js"; export * from "./c.js";',
        "c.ts": 'export { Base as Between } from "./base.js";',
      },
    ],
    "a barrel with a re-export that is commented out": implementing(
      '// export { Between } from "./old.js";\nimport type { Alarm } from "./alarm.js"; export interface Between extends Alarm {}',
    ),
    "a declaration below a comment that ends in a keyword": implementing(
      'import type { Alarm } from "./alarm.js"; // Our own type\ninterface Between extends Alarm {} export type { Between };',
    ),
    "an import below a comment that ends in export": implementing(
      '// Not a re-export\nimport { Alarm } from "./alarm.js"; export interface Between extends Alarm {}',
    ),
    "a re-export below a comment that ends in import": implementing(
      '// For others to import\nexport { Alarm as Between } from "./alarm.js";',
    ),
    "a dotted namespace": [
      `import type { Alarm } from "./alarm.js"; namespace A.B { export interface C extends Alarm {} } class Heir implements A.B.C ${BODY}`,
    ],
    "Pick, with an alias for its keys": [
      `import type { Base } from "./base.js"; type Keys = "other" | "send"; class Heir implements Pick<Base, Keys> ${BODY}`,
    ],
    "a class expression": extending('import { Base } from "./base.js"; export const Between = class extends Base {};'),
    "a class that exempts its own override": extending(
      `import { Sync } from "async-weave"; import { Base } from "./base.js"; export class Between extends Base { @Sync send(): void {} }`,
    ),
    "an abstract class that implements": extending(
      'import type { Alarm } from "./alarm.js"; export abstract class Between implements Alarm {}',
    ),
    "a project's annotation": extending(
      `${IMPORT} const Mail = createAnnotation({ executor: "mail", inherited: true }); export class Between { @Mail send(): void {} }`,
    ),
    "a namespace": [
      heir("extends Between.Inner"),
      {
        "between.ts":
          'import { Base } from "./base.js"; export namespace Between { export class Inner extends Base {} }',
      },
    ],
    "an interface that extends a class": implementing(
      'import { Base } from "./base.js"; export interface Between extends Base {}',
    ),
    "an interface that shares a token's name": implementing(
      'import { Alarm } from "./alarm.js"; export const Between = Symbol(); export interface Between extends Alarm {}',
    ),
    "merged interfaces": implementing(
      `${IMPORT} export interface Between { send(): void } export interface Between extends AsyncInterface<"mail"> {}`,
    ),
    "an interface's other parent": [
      heir("implements Between"),
      {
        "plain.ts": "export interface Plain { send: () => void }",
        "between.ts": `${IMPORT} import { Plain } from "./plain.js"; type Name = "mail"; export interface Between extends Plain, AsyncInterface<Name> {}`,
      },
    ],
    "an intersection": implementing(`${IMPORT} export type Between = { send(): void } & AsyncInterface<"mail">;`),
    Pick: implementing('import { Alarm } from "./alarm.js"; export type Between = Pick<Alarm, "send">;'),
    "an abstract method's own annotation": extending(
      `${IMPORT} export abstract class Between { ${ANNOTATION} abstract send(): void }`,
    ),
    "a declaration file": [heir("implements Between"), { "between.d.ts": ALARM.replace("Alarm", "Between") }],
    paths: [
      heir("extends Between", "@app/between"),
      {
        "between.ts": 'export { Base as Between } from "./base.js";',
        "tsconfig.json": { compilerOptions: { paths: { "@app/*": ["./*"] } } },
      },
    ],
  };
  for (const [name, [main, files]] of Object.entries(cases)) {
    it(name, () => assert.deepEqual(wovenIn(main, files), ["send on mail"]));
  }

  it("the nearer of two annotations on one line of descent", () => {
    const between = `${IMPORT} import { Base } from "./base.js"; ${ANNOTATION.replace("mail", "other")} export class Between extends Base ${BODY}`;
    const main = `import { Base } from "./base.js"; ${heir("extends Between implements Base")}`;
    assert.deepEqual(wovenIn(main, { "between.ts": between }), ["send on other"]);
  });
});

describe("nothing is woven for", () => {
  const cases = {
    "an annotation that is not inherited": [
      `import { Base } from "./base.js"; class Heir extends Base ${BODY}`,
      { "base.ts": BASE.replace(", inherited: true", "") },
    ],
    "someone else's AsyncInterface": [
      `import { Alarm } from "./alarm.js"; class Heir implements Alarm ${BODY}`,
      { "alarm.ts": ALARM.replace(IMPORT, "interface AsyncInterface<T> {}") },
    ],
    "a shadowed name": [
      `import { Base } from "./base.js"; function f() { class Base {} class Heir extends Base ${BODY} }`,
    ],
    "a type argument": [`import { Base } from "./base.js"; class Heir extends Array<Base> ${BODY}`],
    "an omitted method": [
      `import { Alarm } from "./alarm.js"; class Heir implements Omit<Alarm, "send"> ${BODY}`,
      { "alarm.ts": ALARM.replace("{ send", "{ ring?(): void; send") },
    ],
    "a class that extends itself": [
      `import { Loop } from "./loop.js"; class Heir extends Loop ${BODY}`,
      { "loop.ts": `${IMPORT} export class Loop extends Loop { @Async other(): void {} }` },
    ],
  };
  for (const [name, [main, files]] of Object.entries(cases)) it(name, () => assert.deepEqual(wovenIn(main, files), []));
});

describe("asyncFunction is known through", () => {
  const files = {
    "tasks.ts":
      'import * as weave from "async-weave"; export const one = 1, later = weave.asyncFunction; export default later;',
    "index.ts": 'export * from "./tasks.js"; export * as tasks from "./tasks.js";',
  };
  for (const [imports, callee] of [
    ['import { later } from "./index.js"', "later"],
    ['import { tasks } from "./index.js"', "tasks.later"],
    ['import * as all from "./index.js"', "all\n.tasks.later"],
    ['import run from "./tasks.js"', "run<unknown, []>"],
    ['const { later: run } = require("./index.js")', "(run)"],
  ]) {
    it(imports, () => {
      const main = `${imports}; const send = ${callee}({ executor: "mail", retryIf: (error) => ")" }, function () {});`;
      assert.deepEqual(wovenIn(main, files), ["send on mail"]);
    });
  }
});

it("async-weave check lists functions, and the type from which a method inherits", async () => {
  const main = `import { asyncFunction } from "async-weave"; import { Base } from "./base.js";
    class Heir extends Base ${BODY}
    const load = asyncFunction({ portable: true }, async () => {});`;
  const report = await succeeds(asyncWeave(createProject({ "base.ts": BASE, "main.ts": main }), "check", "main.ts"));
  assert.match(report, /Heir\.send +void +mail +inherited from Base\n.* load +future +\(default\) +portable as load\n/);
});
