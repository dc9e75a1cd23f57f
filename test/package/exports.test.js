// Every name here is a promise to users. Adding one means adding it to its entry's file in exports/; none may be taken away.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { it } from "node:test";
import ts from "typescript";
import { root } from "../support/project.js";

const require = createRequire(import.meta.url);
const promised = Object.fromEntries(
  readdirSync(join(import.meta.dirname, "exports")).map((file) => [
    file === "index.json" ? "." : `./${file.replace(".json", "")}`,
    JSON.parse(readFileSync(join(import.meta.dirname, "exports", file), "utf8")),
  ]),
);
const entries = Object.entries(require("async-weave/package.json").exports).filter(([, target]) => target.import);
const declarationsOf = (target) => join(root, target.import.replace(/\.js$/, ".d.ts"));
const program = ts.createProgram(
  entries.map(([, target]) => declarationsOf(target)),
  { module: ts.ModuleKind.NodeNext, types: [] },
);
const checker = program.getTypeChecker();

const isOurs = (symbol) =>
  symbol.declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(root, "dist")));
const membersOf = (type) =>
  checker
    .getPropertiesOfType(type)
    .filter(isOurs)
    .map(({ name }) => name)
    .filter((name) => !/^(?:#|__@)/.test(name));

/** Each export with the names of its members, or of its options if it is a type. */
function describeExports(target) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(declarationsOf(target)));
  return checker.getExportsOfModule(module).map((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const statics =
      symbol.flags & ts.SymbolFlags.Class
        ? membersOf(checker.getTypeOfSymbol(symbol)).map((name) => `static ${name}`)
        : [];
    const members = symbol.flags & ts.SymbolFlags.Type ? membersOf(checker.getDeclaredTypeOfSymbol(symbol)) : [];
    return {
      name: exported.name,
      isValue: !!(symbol.flags & ts.SymbolFlags.Value),
      members: [...statics, ...members].toSorted().join(", "),
    };
  });
}

it("the entry points, their exports and their members are those that were promised", () => {
  const actual = entries.map(([entry, target]) => [
    entry,
    Object.fromEntries(describeExports(target).map(({ name, members }) => [name, members])),
  ]);
  assert.deepEqual(Object.fromEntries(actual), promised);
});

it("import and require give the values that the declarations name", async () => {
  // Loading the loader would install it in this process.
  for (const [entry, target] of entries.filter(([entry]) => entry !== "./register")) {
    const specifier = `async-weave${entry.slice(1)}`;
    const declared = describeExports(target)
      .filter(({ isValue }) => isValue)
      .map(({ name }) => name)
      .toSorted();
    assert.deepEqual(Object.keys(await import(specifier)).toSorted(), declared, specifier);
    assert.deepEqual(Object.keys(require(specifier)).toSorted(), declared, specifier);
  }
});
