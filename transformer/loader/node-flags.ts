// The flags that change how Node resolves a module. It tells them to no hook of `require`.

const QUOTED_OR_BARE = /(?:"(?:\\.|[^"\\])*"|[^\s"])+/g;

const flags = [
  ...(process.env.NODE_OPTIONS?.match(QUOTED_OR_BARE) ?? []).map((flag) => flag.replace(/\\(["\\])|"/g, "$1")),
  ...process.execArgv,
];

export const PRESERVES_SYMLINKS = flags.includes("--preserve-symlinks") || process.env.NODE_PRESERVE_SYMLINKS === "1";

export const REQUIRE_CONDITIONS: readonly string[] = [
  "node",
  "require",
  ...(process.features.require_module ? ["module-sync"] : []),
  ...(flags.includes("--no-addons") ? [] : ["node-addons"]),
  ...flags.flatMap((flag, index) =>
    flag === "-C" || flag === "--conditions" ? (flags[index + 1] ?? []) : (/^--conditions=(.*)/.exec(flag)?.[1] ?? []),
  ),
];
