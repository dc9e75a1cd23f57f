// A project of service classes in which every tenth file is annotated.
import { createProject } from "../../test/support/project.js";

function serviceFile(index) {
  const annotation = index % 10 ? "" : "@Async\n  ";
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

export function generateProject(fileCount, typescript = "typescript") {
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
      ...Object.fromEntries(indexes.map((index) => [`src/service${index}.ts`, serviceFile(index)])),
    },
    { packages: [["typescript", typescript]] },
  );
}
