/**
 * inside/main.ts and all that it imports, as the text of one ES module. The build writes script.js. Being text, it
 * goes wherever a bundler takes the package, and no file has to be found.
 */
export const THREAD_SCRIPT: string;
