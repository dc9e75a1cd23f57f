/** The package's version, for the keys of hosts' caches. A test holds it to package.json. */
export const VERSION = "0.2.0";
