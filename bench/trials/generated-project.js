// A project of service classes in which every tenth file is annotated.
import { createProject, installed } from "../../test/support/project.js";

export function serviceFile(index, isAnnotated) {
  const annotation = isAnnotated ? "@Async\n  " : "";
  const methods = ["load", "save", "remove", "archive"].map(
    (verb) => `
  /**
   * Runs one ${verb} step.
   * @param ids The rows to work on.
   */
  ${annotation}async ${verb}(ids: readonly number[], limit = 10): Promise<Row${index}[]> {
    const rows: Row${index}[] = [];
    for (const id of ids.slice(0, limit)) {
      const known = this.rows.get(id);
      if (known && known.tags.includes("${verb}")) rows.push(known);
      else rows.push({ id, label: \`${verb} \${id}\`, tags: [this.name] });
    }
    return rows;
  }
`,
  );
  return `${annotation && 'import { Async } from "async-weave";\n'}
export interface Row${index} {
  id: number;
  label: string;
  tags: string[];
}

export class Service${index} {
  private readonly rows = new Map<number, Row${index}>();

  constructor(readonly name: string) {}
${methods.join("")}}
`;
}

export function generateProject(fileCount, { typescript = "typescript", isAnnotated = true } = {}) {
  const indexes = Array.from({ length: fileCount }, (_, index) => index);
  const compilerOptions = {
    target: "es2022",
    module: "nodenext",
    types: [],
    strict: true,
    skipLibCheck: true,
    rootDir: "src",
    outDir: "out",
  };
  const plugins = [{ transform: "async-weave/transformer" }];
  return createProject(
    {
      "tsconfig.json": { compilerOptions: { ...compilerOptions, plugins }, include: ["src"] },
      "tsconfig.plain.json": { compilerOptions, include: ["src"] },
      "src/index.ts": indexes.map((index) => `export { Service${index} } from "./service${index}.js";\n`).join(""),
      ...Object.fromEntries(
        indexes.map((index) => [`src/service${index}.ts`, serviceFile(index, isAnnotated && index % 10 === 0)]),
      ),
    },
    { packages: [["typescript", typescript]] },
  );
}

/** Has the project use all of a package of that many small JavaScript files. */
export function addInstalledFiles(project, fileCount) {
  const names = Array.from({ length: fileCount }, (_, index) => `pick${index}`);
  const fileOf = (name) => `/** @param {object[]} rows */
export function ${name}(rows, key) {
  const picked = new Map();
  for (const row of rows) if (key in row) picked.set(row[key], { ...row, by: "${name}" });
  return picked;
}
`;
  project.write({
    "node_modules/library/package.json": { type: "module", main: "index.js" },
    "node_modules/library/index.js": names.map((name) => `export * from "./${name}.js";\n`).join(""),
    ...Object.fromEntries(names.map((name) => [`node_modules/library/${name}.js`, fileOf(name)])),
    "src/index.ts": `${project.read("src/index.ts")}export * from "library";\n`,
  });
}

/** Has each service extend a class that has no annotation, which a build must look into to know that. */
export function addBaseClass(project, fileCount, isInstalled) {
  if (isInstalled) project.link("rxjs", installed("rxjs"));
  else project.write({ "src/base.ts": "export class Base {}\n" });
  const head = isInstalled ? 'import { Subject as Base } from "rxjs";' : 'import { Base } from "./base.js";';
  for (let index = 0; index < fileCount; index++) {
    const file = `src/service${index}.ts`;
    const subclass = project
      .read(file)
      .replace(/class \w+/, "$& extends Base")
      .replace("string) {}", "string) { super(); }");
    project.write({ [file]: `${head}\n${subclass}` });
  }
}
