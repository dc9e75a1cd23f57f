export interface CallPlace {
  /** The path or URL of the running file. */
  readonly file: string | undefined;
  /** The line and column in it. */
  readonly position: string;
}

/**
 * Where `callee` was called from. The build cannot always know whether it emits `import.meta` or `__filename` code,
 * but the stack knows the file.
 */
export function placeOfCall(callee: (...args: never) => unknown): CallPlace {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: Partial<CallPlace> } = {};
  try {
    // `Reflect.set` does not throw where the built-ins are frozen.
    Reflect.set(Error, "stackTraceLimit", 1);
    Reflect.set(Error, "prepareStackTrace", (_error: Error, [frame]: NodeJS.CallSite[]) => ({
      file: frame?.getFileName() ?? undefined,
      position: `${frame?.getLineNumber()}:${frame?.getColumnNumber()}`,
    }));
    Error.captureStackTrace?.(holder, callee);
    return { file: holder.stack?.file, position: holder.stack?.position ?? "" };
  } finally {
    Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}
