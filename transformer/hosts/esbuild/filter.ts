/** A pattern for any folder's name but `name`. esbuild's filters are Go's regular expressions, which cannot look ahead. */
function anyNameBut(name: string): string {
  if (!name) return String.raw`[^/\\]+`;
  return String.raw`(?:[^${name[0]}/\\][^/\\]*|${name[0]}${anyNameBut(name.slice(1))})?`;
}

/**
 * TypeScript anywhere, and JavaScript outside node_modules. Each file that passes costs a trip from esbuild's process
 * to this one, and most of a bundle is often installed JavaScript, which is never woven.
 */
export const MAY_BE_WOVEN = new RegExp(
  String.raw`\.[cm]?tsx?$|^(?:${anyNameBut("node_modules")}[/\\])*[^/\\]*\.[cm]?jsx?$`,
);
