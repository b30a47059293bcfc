// Figures and names as the reader sees them.
"use strict";

const ROLES = { new: "New", existing: "Already yours", competitor: "Competitor", none: "Buys nothing" };

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const oneDecimal = formatter({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
const twoDecimals = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const threeDigits = formatter({ maximumSignificantDigits: 3 });
const whole = formatter({ maximumFractionDigits: 0 });

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const withMinus = (text) => text.replace("-", "−");
const signed = (write) => (number) => (number > 0 ? "+" : number < 0 ? "−" : "") + write(Math.abs(number));

const percent = (share) => `${oneDecimal(100 * share)}%`;
const points = (share) => `${(share > 0 && share < 0.001 ? twoDecimals : oneDecimal)(100 * share)} pts`;

function money(amount) {
  const size = Math.abs(amount);
  return withMinus((size >= 10000 ? whole : size >= 0.1 ? twoDecimals : threeDigits)(amount));
}

/** How the study's objective is named, and how an amount and a difference of it are written. */
function unitOf({ objective: { kind } }) {
  if (kind === "share") return { name: "share", amount: percent, difference: points };
  return { name: `${kind} per customer`, amount: money, difference: money };
}

function levelName(attribute, value) {
  if (value === null) return null;
  return attribute.levels[levelOf(attribute, value)] ?? String(Number(value.toFixed(9)));
}

const segmentName = ({ grouping, name }) => (grouping ? `${grouping}: ${name}` : name);

function ruleSentence(model, line, { rule, product, twice, floor }) {
  if (twice) return "Two of your new products are the same.";
  if (floor) return `Your share of the whole market must be at least ${percent(floor)}.`;
  return (line.length > 1 ? `${line[product].name}: ` : "") + model.rules[rule].sentence;
}
