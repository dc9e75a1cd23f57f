// Imported from a file of its own for the same reason as the parser.
export { default as jsTokens } from "js-tokens";
