// The figures as CSV files in which a spreadsheet runs nothing. Shares are fractions, and numbers are not rounded.
"use strict";

const FORMULA = /^'*\s*[=+\-@\t\r]/;
const PLAIN_NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$/;

/** Text that looks like a formula gets an apostrophe, as in every CSV file that robust writes. */
function csvCell(value) {
  const text = String(value ?? "");
  const safe = FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** The byte order mark tells Excel that this is UTF-8. */
const csvText = (rows) => `\ufeff${rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;

/** For each segment, a row for each thing that customers can choose, and one for the firm's products together. */
function marketRows(market, scenario) {
  const { model } = market;
  const { attributes, objective } = model;
  const unit = capitalised(unitOf(model).name);
  const only = (isWanted, ...cells) => (isWanted ? cells : []);
  const hasMoney = objective.kind !== "share";
  const header = [
    ...["Segment", "Segment size", "Product", "Role", ...attributes.map(({ name }) => name)],
    ...only(model.price, "Price paid"),
    ...["Share before launch", "Share"],
    ...only(hasMoney, `${capitalised(objective.kind)} per sale`, unit),
    ...only(market.draws, `${unit}, low`, `${unit}, high`),
    "Broken rules",
  ];
  const broken = market.broken(scenario).map((one) => ruleSentence(model, scenario.line, one));
  const rows = market.segments.flatMap((segment, place) => {
    const own = { ...scenario, segment: place };
    const { options, before, shares, margins, today, share, value } = market.launch(own);
    const start = [segmentName(segment), segment.size];
    const products = options.map((option, row) => {
      const values = option.values ? valuesOf(model, option) : attributes.map(() => null);
      return [
        ...[...start, option.name, ROLES[option.role], ...values.map((one, at) => levelName(attributes[at], one))],
        ...only(model.price, option.role === "new" ? priceOf(model, option) : null),
        ...[before[row], shares[row]],
        ...only(hasMoney && isOurs(option), margins[row], margins[row] * shares[row]),
      ];
    });
    const together = [
      ...[...start, "Your products together", "Total", ...attributes.map(() => null), ...only(model.price, null)],
      ...[today.share, share, ...only(hasMoney, null, value)],
      ...(market.intervals(own)?.value ?? []),
      broken.join(" "),
    ];
    return [...products, together];
  });
  return [header, ...rows.map((row) => header.map((_, column) => row[column]))];
}

/** A row for each level that one product could have, in the segment in view. */
function levelRows(market, scenario, product) {
  const unit = unitOf(market.model).name;
  const withMoney = (cells, cell) => (unit === "share" ? cells : [...cells, cell]);
  const importances = market.importances(scenario.segment);
  const now = market.outcome(scenario).value;
  const start = [segmentName(market.segments[scenario.segment]), scenario.line[product].name];
  const header = withMoney(["Segment", "Product", "Attribute", "Importance", "Level", "Share"], capitalised(unit));
  const rows = market
    .sensitivity(scenario, product)
    .flatMap(({ place, attribute, levels }) =>
      levels.map(({ level, share, value, broken }) => [
        ...withMoney([...start, attribute.name, importances[place], attribute.levels[level], share], value),
        ...[value - now, broken.length ? "no" : "yes"],
      ]),
    );
  return [[...header, `Change in ${unit}`, "Within the rules"], ...rows];
}
