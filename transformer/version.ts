export { VERSION } from "../runtime/support/version.js";
