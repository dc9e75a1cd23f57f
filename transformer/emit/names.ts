/** Whether a property's name can be written with no quotes, at every target. */
export function isPlainName(name: string): boolean {
  return /^[a-z_$][\w$]*$/i.test(name);
}

/** In an object literal, this name sets the prototype unless it is in brackets. */
export const PROTOTYPE_KEY = "__proto__";
