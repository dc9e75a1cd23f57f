/** A SHA-256 hash that can be a file's name. `node:crypto` is slow to import, and most builds never need it. */
export function digest(text: string): string {
  return process.getBuiltinModule("node:crypto").hash("sha256", text, "hex");
}
