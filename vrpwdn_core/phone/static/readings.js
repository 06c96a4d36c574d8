// Reads a typed value and holds it against its limits, as model/parameter.py does on the server.

const DIGITS = "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩";

// The text with ASCII digits and a decimal point, whichever keyboard typed it.
export function normalised(text) {
  const latin = text.replace(/[۰-۹٠-٩]/g, (digit) => DIGITS.indexOf(digit) % 10);
  return latin
    .replace(/[٫,،/]/g, ".")
    .replace(/[\u200e\u200f]/g, "")
    .replace(/^\s*([<>]?)\s*/, "$1")
    .trim();
}

function holds({ low, high }, number) {
  return (low === null || number >= low) && (high === null || number <= high);
}

function isBreach({ limit, isBacteria }, sign, number) {
  if (sign === ">") return limit.high !== null && number >= limit.high;
  if (sign === "<")
    return isBacteria ? !holds(limit, 0) : Boolean(limit.low) && number <= limit.low;
  return !holds(limit, number);
}

// Judges a typed value as {error, isUnlikely, isBreach}. `error` is a key of phone/words.py.
export function judge(field, text) {
  const typed = normalised(text);
  if (!typed) return {};
  const [, sign, digits] =
    /^([<>]?)(-?(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})(?:e-\d\d)?)$/.exec(typed) ?? [];
  // "05" has most likely lost its point.
  if (!digits || /^-?0\d/.test(digits)) return { error: "notNumber" };
  const number = Number(digits);
  if (!holds(field.possible, number)) return { error: "impossible" };
  return { isUnlikely: !holds(field.plausible, number), isBreach: isBreach(field, sign, number) };
}
