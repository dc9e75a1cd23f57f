// Drives the real compilers in this process, which is many times quicker than a command for each build.
import { readdirSync } from "node:fs";
import { relative } from "node:path";
import transformer from "async-weave/transformer";
import { weave } from "async-weave/weave";
import typescript6 from "typescript";
import typescript5 from "typescript5";

export const compilers = { 6: typescript6, 5.9: typescript5 };

const libraryFiles = new Map();

function readConfig(ts, project, overrides) {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
  return ts.getParsedCommandLineOfConfigFile(project.path("tsconfig.json"), overrides, host);
}

/** `file:line:column code: message`, with the file named from the project's src/. */
function describe(ts, project, { file, start, code, messageText }) {
  const { line, character } = file?.getLineAndCharacterOfPosition(start) ?? {};
  const place = file ? `${relative(project.path("src"), file.fileName)}:${line + 1}:${character + 1} ` : "";
  const message = ts.flattenDiagnosticMessageText(messageText, "\n");
  return place + (message.startsWith("AW") ? message : `TS${code}: ${message}`);
}

/** Builds the project as a whole program, through the AST emitter. Warnings are printed, not returned. */
export function buildWithProgram(project, { ts = typescript6, woven = true, options: overrides } = {}) {
  const { options, fileNames } = readConfig(ts, project, overrides);
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (fileName, ...rest) => {
    if (fileName.startsWith(project.directory)) return getSourceFile(fileName, ...rest);
    const key = `${ts.version} ${options.module} ${fileName}`;
    if (!libraryFiles.has(key)) libraryFiles.set(key, getSourceFile(fileName, ...rest));
    return libraryFiles.get(key);
  };
  const program = ts.createProgram(fileNames, options, host);
  const diagnostics = [];
  const addDiagnostic = (diagnostic) => diagnostics.push(diagnostic);
  const before = woven ? [transformer(program, options.plugins?.[0], { ts, addDiagnostic })] : [];
  program.emit(undefined, undefined, undefined, false, { before });
  const describeAll = (list) => list.map((diagnostic) => describe(ts, project, diagnostic));
  return { errors: describeAll(diagnostics), typeErrors: () => describeAll(ts.getPreEmitDiagnostics(program)) };
}

/** Builds each file alone with `transpileModule`: through the AST emitter, or after the text emitter. */
export function buildFileByFile(project, { emitter, ts = typescript6, options: overrides }) {
  const { options } = readConfig(ts, project, overrides);
  const isCommonJs = JSON.parse(project.read("package.json")).type === "commonjs";
  const diagnostics = [];
  for (const name of readdirSync(project.path("src")).filter((file) => !file.endsWith(".d.ts"))) {
    const fileName = project.path("src", name);
    const woven = emitter === "text" ? weave(project.read(`src/${name}`), { fileName }) : undefined;
    diagnostics.push(...(woven?.diagnostics ?? []).map((diagnostic) => ({ ...diagnostic, fileName: name })));
    const module = /\.c[jt]s$/.test(name) || (isCommonJs && !/\.m[jt]s$/.test(name)) ? "commonjs" : "esnext";
    const { outputText } = ts.transpileModule(woven?.code ?? project.read(`src/${name}`), {
      fileName,
      compilerOptions: { ...options, module, moduleResolution: undefined, esModuleInterop: true },
      transformers: {
        before: woven ? [] : [transformer(undefined, { tsconfig: project.path("tsconfig.json") }, { ts })],
      },
    });
    project.write({ [`out/${name.replace(/tsx?$/, "js")}`]: outputText });
  }
  return diagnostics;
}
