/** The package's version, which keys its process-wide state and its hosts' caches. A test holds it to package.json. */
export const VERSION = "0.2.0";
