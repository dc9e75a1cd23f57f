/** V8 formats the stack only when it is read, which for most calls is never. */
export type CallerStack = { readonly stack?: string };

/** Captures the frames above `callee`. */
export function captureCaller(callee: Function): CallerStack {
  const captured = { name: "" };
  Error.captureStackTrace?.(captured, callee);
  return captured as CallerStack;
}

export function appendCaller(error: unknown, caller: CallerStack): void {
  try {
    const frames = `\n    --- submitted at ---${caller.stack!.replace(/^.*/, "")}`;
    const { stack } = error as Error;
    // One error object may be thrown by many calls.
    if (!stack!.includes(frames)) (error as Error).stack += frames;
  } catch {
    // What was thrown has no stack, or is frozen. It must arrive all the same.
  }
}
