import assert from "node:assert/strict";
import { it } from "node:test";
import { marksPackage } from "./edits.js";
import { createToolProject } from "./tools.js";

const programs = [{ path: "input.ts", output: "one line\n" }];

// No type error comes with these, so the build fails through the plugin alone.
const CLASHING = `import { Async } from "async-weave";
export class Reports {
  @Async({ portable: true, id: "a" }) async first() {}
  @Async({ portable: true, id: "a" }) async second() {}
  @Async({ portable: true, id: "a" }) async third() {}
}
console.log("built");`;

const LISTED = `import { Mail } from "marks";
class Mailer { @Mail send(): void { console.log("sent"); } }
new Mailer().send();`;

export function testErrors(tool) {
  it("fails on errors, and shows each with its place", async () => {
    const { status, output } = await createToolProject(tool, { programs, files: { "src/input.ts": CLASHING } }).build();
    assert.equal(status, 1, output);
    assert.match(output, /AW1010: The id "a" is also that of Reports\.first/);
    assert.ok(output.includes((tool.errorPlace ?? tool.place)("input.ts", 4, 45, CLASHING.split("\n")[3])), output);
    if (tool.withOptions) assert.match(output, /input\.ts\D5\D4[45]/);
  });
}

export function testOptions(tool) {
  const build = (options, files) => {
    const project = createToolProject(tool, {
      programs,
      options,
      files: { "src/input.ts": LISTED, ...marksPackage, ...files },
    });
    return project.build().then((result) => ({ ...result, project }));
  };

  it("names the option nearest to a wrong one", async () => {
    const { status, output } = await build("{ anotations: [] }");
    assert.equal(status, 1, output);
    assert.match(output, /async-weave\/\w+: unknown option "anotations"\. Did you mean "annotations"\?/);
  });

  it("reads the plugin entry of the tsconfig that it is given", async () => {
    const plugins = [{ transform: "async-weave/transformer", annotations: [{ from: "marks", name: "Mail" }] }];
    const { status, output, project } = await build('{ tsconfig: "config/weave.json" }', {
      "config/weave.json": { compilerOptions: { plugins } },
    });
    assert.equal(status, 0, output);
    assert.equal(await project.printed(), "sent\n");
  });
}
