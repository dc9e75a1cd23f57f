// The released tests that assert a result which has since been corrected, by file and then by name, each with what
// happens now. Nothing else may be listed: any other released test that fails is a break for users.
export const corrected = {};
