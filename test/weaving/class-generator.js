// Generates classes as lists of tokens, so that comments and line breaks can go between any two.
import fc from "fast-check";

/** Marks a gap in which the grammar allows no line break. */
const SAME_LINE = Symbol("same line");

const tokens = (text) =>
  text
    .split(" ")
    .filter(Boolean)
    .map((token) => (token === "~" ? SAME_LINE : token));
const oneOf = (...texts) => fc.constantFrom(...texts);

/** Each is a parameter's declaration, and the expression that reads it. `N` becomes its position. */
const parameter = oneOf(
  ["pN", "pN"],
  ["pN : ( x : number ) => void", "pN"],
  ["pN : any = [ 'default' , N ]", "pN"],
  ["pN = ( ( ) ~ => this . seed ) ( )", "pN"],
  ["{ length : pN } : any = 'four'", "pN"],
  ["[ pN , ... restN ] : any = [ ]", "[ pN , restN ]"],
  ["_N", "_N"],
);

const member = fc.record({
  isField: fc.boolean(),
  /** What a field holds. The last three are woven by `asyncFunction`, not by an annotation. */
  holds: oneOf("arrow", "arrow", "given arrow", "given function", "given named function"),
  hasExpressionBody: fc.boolean(),
  parenthesizesType: fc.boolean(),
  parenthesizesValue: fc.boolean(),
  call: oneOf("asyncFunction (", "weave . asyncFunction ( '' ,", "( asyncFunction ) ( { timeout : LIMIT } ,"),
  access: oneOf("", "public ~", "protected ~", "private ~"),
  isStatic: fc.boolean(),
  result: oneOf("async", "async typed", "promise", "void", "untyped void"),
  name: oneOf("plainN", "'quoted-N'", "N", "[ 'computed' + N ]", "#hiddenN", "ñameN", "_submitN", "keyword"),
  typeParameters: oneOf("", "< T >", "< T extends ( a : 1 ) => 2 , U = { } , >"),
  hasThis: fc.boolean(),
  parameters: fc.array(parameter, { maxLength: 3 }),
  ending: oneOf("", ",", "rest", "optional"),
  annotation: oneOf(
    "@ Async",
    "@ Async ( )",
    "@ weave . Async ( '' )",
    "@ ( Async )",
    "@ Async ( { timeout : LIMIT , } )",
    "@ Async ( ( ( ) ~ => ( '' ) ) )",
    "@ Async ( { inherited : true , timeout : ( LIMIT ) } )",
  ),
  decorators: oneOf("A", "A", "A @ Wrap", "@ Wrap A", "@ Wrap A @ Wrap"),
  neighbour: oneOf("", "dataN = N \n", "dataN = N ;", "static { }", "get otherN ( ) { return N }"),
  throws: fc.boolean(),
  args: fc.array(oneOf("text", ["a", "b"], undefined), { maxLength: 4 }),
});

export const classModel = fc.record({
  isLegacy: fc.boolean(),
  annotates: oneOf("members", "members", "class", "class", "interface", "superclass"),
  form: oneOf(
    "declaration",
    "exported",
    "default",
    "expression",
    "parenthesized",
    "mixin",
    "bare mixin",
    "instance",
    "returned",
  ),
  members: fc.array(member, { minLength: 1, maxLength: 4 }),
  gaps: fc.array(oneOf(" ", " ", "\n", "\r\n", "\t", "/* ) { @Async 🧵 */", " // async ( é\n", "/*\n*/"), {
    minLength: 1,
    maxLength: 40,
  }),
});

const KEYWORDS = ["async", "get", "in", "static"];

function nameOf(model, given, index) {
  // `experimentalDecorators` allows no decorator on a #private name.
  const template = given.name === "#hiddenN" && model.isLegacy ? "plainN" : given.name;
  return template === "keyword" ? KEYWORDS[index] : template.replaceAll("N", index);
}

export const isGiven = ({ isField, holds }) => isField && holds !== "arrow";

/** Whether the member's annotation is on a supertype. */
function inherits(model, given, index) {
  const canOverride = !given.isStatic && !isGiven(given) && !/^[#[]/.test(nameOf(model, given, index));
  return canOverride && /interface|superclass/.test(model.annotates);
}

function supertypeTokens(model, isWoven) {
  const signatures = (prefix) =>
    model.members
      .map((given, index) =>
        inherits(model, given, index) ? `${prefix} ${nameOf(model, given, index)} ~ ( ) : any ;` : "",
      )
      .join(" ");
  const annotation =
    isWoven && model.annotates === "superclass" ? "@ Async ( { inherited : true , timeout : LIMIT } )" : "";
  const parent = model.annotates === "superclass" ? signatures("abstract ~") : "";
  const contract = model.annotates === "interface" && isWoven ? "extends weave . AsyncInterface ~ < '' >" : "";
  return tokens(
    `${annotation} abstract ~ class Parent extends Base { ${parent} ${annotation && "abstract ~ unused ( ) : void ;"} } ` +
      `interface ~ Contract ${contract} { ${signatures("")} unused ? ( ) : void } `,
  );
}

function memberTokens(model, given, index, isWoven) {
  const { isField, isStatic, result, hasThis, ending, throws } = given;
  const number = (text, value = index) => text.replaceAll("N", value);
  const name = nameOf(model, given, index);
  const isFunction = isField && given.holds.endsWith("function");
  const isArrow = isField && !isFunction;
  const parameters = given.parameters.map(([declaration, read], position) => [
    number(declaration, position),
    number(read, position),
  ]);
  if (ending === "rest") parameters.push(["... others : any ~ [ ]", "others"]);
  if (ending === "optional") parameters.push(["last ? : string", "last"]);
  const declarations = [
    ...(hasThis && !isArrow ? ["this : any"] : []),
    ...parameters.map(([declaration]) => declaration),
  ];
  const list = declarations.join(" , ") + (ending === "," && declarations.length ? " ," : "");
  // TypeScript moves a decorated #private method out of its class, where `super` is a syntax error.
  const losesSuper = isFunction || (name.startsWith("#") && given.decorators !== "A");
  const reads = [
    ...parameters.map(([, read]) => read),
    "this . seed",
    ...(isFunction && given.holds.includes("named") ? ["typeof own"] : []),
    ...(losesSuper ? [] : ["super . inherited ( )"]),
    ...(isArrow ? [] : ["arguments . length"]),
  ];
  const isVoid = result.includes("void");
  const outcome = `note ( [ ${reads.join(" , ")} ] )`;
  const finish = throws ? `throw ~ ${outcome}` : isVoid ? outcome : `return ~ Promise . resolve ( ${outcome} )`;
  const bareType = { "async typed": "Promise ~ < unknown >", promise: "Promise ~ < unknown >", void: "void" }[result];
  // Before a `=>`, a type in parentheses would be the parameters of a function's type.
  const type = !bareType ? "" : given.parenthesizesType && !isArrow ? `: ( ${bareType} )` : `: ${bareType}`;
  const async = result.startsWith("async") ? "async ~" : "";
  const signature = `${given.typeParameters} ( ${list} ) ${type}`;
  const expression = isVoid ? `void ${outcome}` : `Promise . resolve ( ${outcome} )`;
  const written = isFunction
    ? `${async} function ${given.holds.includes("named") ? "own" : ""} ${signature} { ${finish} }`
    : `${async} ${signature} ~ => ${given.hasExpressionBody && !throws ? expression : `{ ${finish} }`}`;
  const value = given.parenthesizesValue ? `( ${written} )` : written;
  const definition = isField
    ? `${name} ~ = ${isWoven && isGiven(given) ? `${given.call} ${value} )` : value} ;`
    : `${async} ${name} ~ ${signature} { ${finish} }`;
  const isCovered = isGiven(given) || inherits(model, given, index) || (!isField && model.annotates === "class");
  const annotation = isWoven && !isCovered ? given.annotation : "";
  const modifiers = `${name.startsWith("#") ? "" : given.access} ${isStatic ? "static ~" : ""}`;
  const access =
    name.startsWith("#") || /^[a-zñ_]/.test(name) ? `. ${name}` : name.startsWith("[") ? name : `[ ${name} ]`;
  // With no decorator or modifier before it, a name in brackets or `in` would continue a field that has no semicolon.
  const neighbour = annotation || (async && !isField) ? given.neighbour : given.neighbour.replace("\n", ";");
  const reader = `static ~ read${index} ~ = ( target : any ) ~ => target ${access} ;`;
  const decorators = given.decorators.replace("A", annotation);
  return tokens(`${reader} ${number(neighbour)} ${decorators} ${modifiers} ${definition}`);
}

/** A module that exports `Subject`, woven or with its annotations left out. */
export function printClass(model, isWoven) {
  const { isLegacy, annotates, members, gaps } = model;
  // `experimentalDecorators` allows no decorator in a class expression.
  const form = isLegacy && !/^(?:exported|default)$/.test(model.form) ? "declaration" : model.form;
  const annotation = isWoven && annotates === "class" ? "@ Async" : "";
  const mixed = "\n export const Subject = mix ( 0 )";
  const [opening, closing] = {
    declaration: [`${annotation} class Subject`, "export { Subject }"],
    exported: [`${annotation} export class Subject`, ""],
    default: [`export default ${annotation} class Subject`, "export { Subject }"],
    expression: [`export const Subject = ${annotation} class`, "\n"],
    mixin: [`const mix = ( _unused : any ) ~ => ( ${annotation} class`, `) ${mixed}`],
    // TypeScript reads no decorator right after a `=>`.
    "bare mixin": [`const mix = ( _unused : any ) ~ => ${annotation && `0 || ${annotation}`} class`, mixed],
    parenthesized: [`export const Subject = ( ( ${annotation} class`, ") )"],
    instance: [`const mix = ( _unused : any ) ~ => new ( ${annotation} class`, `) ( ) . constructor ${mixed}`],
    returned: [`function mix ( _unused : any ) { return ~ ${annotation} class`, `} ${mixed}`],
  }[form];
  const all = [
    ...supertypeTokens(model, isWoven),
    ...tokens(`${opening} extends Parent implements Contract { seed = 'instance' ; static ~ seed = 'static' ;`),
    ...members.flatMap((given, index) => memberTokens(model, given, index, isWoven)),
    ...tokens(`} ${closing}`),
  ];
  const text = all.map((token, index) => {
    if (token === SAME_LINE) return "";
    const gap = gaps[index % gaps.length];
    return token + (all[index + 1] === SAME_LINE && gap.includes("\n") ? " " : ` ${gap}`);
  });
  return `import { Async, asyncFunction } from "async-weave";\nimport * as weave from "async-weave";\nimport { Base, LIMIT, note, Wrap } from "support";\n${text.join("")}`;
}
