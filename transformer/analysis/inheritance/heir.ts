// Applies to one class what its supertypes leave to it, and records what it leaves to its own subtypes.
import { isDeepStrictEqual } from "node:util";
import type { Class } from "oxc-parser";
import { problems } from "../../diagnostics.js";
import { type AnnotationUse, termsOf } from "../annotation-use.js";
import type { ClassAdditions } from "../class-additions.js";
import type { ClassContext } from "../class-context.js";
import { memberName, type NamedMember } from "../member.js";
import type { Coverage } from "../plan-member.js";
import type { Range, Value } from "../plan.js";
import { areConstant } from "../static-options.js";
import { dottedName } from "../syntax.js";
import { valueOf } from "../values.js";
import { type Bequest, literalsAsData, memberKey, recordOf } from "./bequest.js";
import type { LegacyReader } from "./legacy.js";
import { bequestOf } from "./own-bequests.js";

function agree(one: Bequest, other: Bequest): boolean {
  if (one.key && one.key === other.key) return true;
  return (
    [one, other].every(({ options }) => areConstant(options)) &&
    isDeepStrictEqual({ ...one.options.literals }, { ...other.options.literals })
  );
}

/** Members that a constructor declares, as in `constructor(readonly send: () => void)`. */
function parameterProperties({ body }: Class): (Range & { name: string })[] {
  return body.body
    .flatMap((member) =>
      member.type === "MethodDefinition" && member.kind === "constructor" ? member.value.params : [],
    )
    .flatMap((each) => (each.type === "TSParameterProperty" ? [each.parameter] : []))
    .map((each) => (each.type === "AssignmentPattern" ? each.left : each))
    .flatMap((each) => (each.type === "Identifier" ? [each] : []));
}

export class Heir {
  readonly #owner: ClassContext;
  readonly #legacy: ReturnType<LegacyReader["inheritedBy"]> | undefined;
  /** Members of which the build has decided whether they are woven. */
  readonly #decided = new Set<string>();
  readonly #bequeathed = new Set<string>();

  constructor(owner: ClassContext, reader: LegacyReader) {
    const { superClass, implements: implemented, declare } = owner.path.node;
    this.#owner = owner;
    this.#legacy = (superClass || implemented?.length) && !declare ? reader.inheritedBy(owner.path) : undefined;
  }

  get bequeaths(): boolean {
    return this.#bequeathed.size > 0;
  }

  /** The member has an annotation of its own, or its class has. Gives whether that passes to its overrides. */
  noteAnnotated(member: NamedMember, use: AnnotationUse, options: Value | undefined): boolean {
    const { file, path } = this.#owner;
    this.#decided.add(this.#keyOf(member));
    const bequest = bequestOf(file, path, member, use);
    if (!bequest || this.#bequeathed.has(bequest.member)) return !!bequest;
    this.#bequeathed.add(bequest.member);
    const given = options && !areConstant(bequest.options) ? [options] : [];
    this.#owner.place.anchor.before.push({ value: file.callHelper("bequeath", valueOf(recordOf(bequest)), ...given) });
    return true;
  }

  inherits(member: NamedMember): boolean {
    return this.#bequestsFor(this.#keyOf(member)).length > 0;
  }

  /** The annotation that the member inherits. If its supertypes give it none that can be used, reports why. */
  coverageOf(member: NamedMember, label: string): Coverage | undefined {
    const { file } = this.#owner;
    const bequests = this.#bequestsFor(this.#keyOf(member));
    const [bequest] = bequests;
    if (!bequest) return undefined;
    this.#decided.add(bequest.member);
    const faulty = bequests.find(({ fault }) => fault);
    const rival = bequests.find((other) => other !== bequest && !agree(bequest, other));
    if (faulty) return void file.report(problems.cannotInherit(label, faulty.typeName, faulty.fault!), member.key);
    if (rival)
      return void file.report(problems.supertypesDisagree(label, bequest.typeName, rival.typeName), member.key);

    // The running supertype's options come first, since a tool's cache may keep this file through a change in them.
    const literals = areConstant(bequest.options) ? [valueOf(literalsAsData(bequest.options.literals))] : [];
    const options = bequest.key ? file.callHelper("inherited", valueOf(bequest.key), ...literals) : literals[0];
    return { terms: termsOf(bequest.options, `(as ${bequest.typeName})`), options, bequest };
  }

  /** The class's members have been planned. */
  finish(additions: ClassAdditions): void {
    const { file } = this.#owner;
    const { extended } = this.#legacy ?? {};
    if (this.#legacy) this.#checkSupertypes(this.#legacy);
    // A static or a computed name is left out of the check that each new instance makes.
    const [decided, bequeathed] = [this.#decided, this.#bequeathed].map((keys) =>
      [...keys].filter((key) => !/^(?:static |[[#])/.test(key)),
    );
    const mayBeChecked = extended?.isOpen || extended?.bequests.length;
    if (!bequeathed!.length && !(mayBeChecked && decided!.length)) return;
    additions.finishWith(
      file.callHelper("lineage", valueOf(decided!), ...(bequeathed!.length ? [valueOf(bequeathed!)] : [])),
    );
    if (bequeathed!.length) additions.onConstruction(file.callHelper("checkLineage", { type: "this" }));
  }

  #checkSupertypes({ extended, implemented }: ReturnType<LegacyReader["inheritedBy"]>): void {
    const { file, path, label, name } = this.#owner;
    const { node } = path;
    for (const parameter of parameterProperties(node)) {
      const [bequest] = this.#bequestsFor(parameter.name);
      if (bequest)
        file.report(
          problems.cannotInherit(`${name}.${parameter.name}`, bequest.typeName, "it is a parameter property"),
          parameter,
        );
    }
    const declared = node.body.body.flatMap((member) => ("key" in member ? [this.#keyOf(member)] : []));
    const settled = new Set([...declared, ...extended.annotated, ...extended.bequests.map(({ member }) => member)]);
    implemented.forEach(({ bequests, markers }, index) => {
      const mention = node.implements![index]!;
      if (markers.length && !bequests.length) file.report(problems.markerWithNoMethods(label), mention);
      const missing = [...new Set(bequests.flatMap(({ member, isOptional }) => (isOptional ? [] : member)))].filter(
        (member) => !settled.has(member),
      );
      if (node.superClass && !node.abstract && missing.length) {
        file.report(problems.notOverridden(label, missing.join(", "), file.quote(mention)), mention);
      }
      if (bequests.some(({ options }) => !areConstant(options)))
        this.#loadModuleOf(dottedName(mention.expression)?.[0]);
    });
  }

  /** `implements` needs only a type, but options that are not literals exist only once their module has run. */
  #loadModuleOf(name = ""): void {
    const { table, plan, project, fileName } = this.#owner.file;
    const binding = table.locals.get(name);
    if (binding?.type !== "import" || plan.loadedModules.includes(binding.specifier)) return;
    if (project.resolve(fileName, binding.specifier)) plan.loadedModules.push(binding.specifier);
  }

  #bequestsFor(key: string): Bequest[] {
    return this.#legacy?.all.bequests.filter(({ member }) => member === key) ?? [];
  }

  #keyOf(member: NamedMember): string {
    return memberKey(memberName(this.#owner.file, member), member.static);
  }
}
