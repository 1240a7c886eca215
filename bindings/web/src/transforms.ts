import type { LinkFunction, Scalar } from "./types.ts";

const BUILT_IN_TRANSFORMS = ["trim", "lower", "upper", "capital", "date", "number"];
const INPUT_TYPES = ["string", "number", "boolean", "null"];

/** The function that runs `transform` as section 2.0.1 of HyTDE's specification says. */
export function checkedTransform(
  name: string,
  inputType: string,
  transform: (input: never, first: never, second: never, third: never) => Scalar,
): LinkFunction {
  if (BUILT_IN_TRANSFORMS.includes(name)) throw new Error(`the transform \`${name}\` is built in`);
  if (!INPUT_TYPES.includes(inputType)) throw new TypeError(`an input type is one of ${INPUT_TYPES.join(", ")}`);
  if (typeof transform !== "function") throw new TypeError(`\`${name}\` needs a function`);
  const typeOf = (value: unknown): string => (value === null ? "null" : typeof value);
  return ({ args }) => {
    if (typeOf(args[0]) !== inputType) throw new TypeError(`the input is not of the type ${inputType}`);
    const result = (transform as (...args: unknown[]) => unknown)(...args);
    const isScalar = typeof result === "number" ? Number.isFinite(result) : INPUT_TYPES.includes(typeOf(result));
    if (!isScalar) throw new TypeError("the result is not a string, a number, a boolean or null");
    return result;
  };
}
