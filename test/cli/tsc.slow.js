import { describe } from "node:test";
import { typeScripts } from "./command.js";
import { testBuilds } from "./tsc-cases.js";

for (const name of ["TypeScript 5.9", "TypeScript 6", "TypeScript 7"])
  describe(`on ${name}`, () => testBuilds(typeScripts[name]));
