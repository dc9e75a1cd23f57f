import { AsyncWeaveError } from "../../runtime/support/errors.js";

/** The command line is wrong, or names something that cannot be read. */
export class UsageError extends AsyncWeaveError {
  static override readonly code = "ERR_USAGE";
  override readonly name = "UsageError";
}
