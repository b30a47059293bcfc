// What follows from one product's levels: its utility, its price, its margin and the rules that it breaks.
// `model` is described in model.py. A product is {name, role, values}, and one on the market may have a `constant`
// from calibration and a stated `margin`. Its role is "new", "existing", "competitor" or "none".
"use strict";

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const clamp = (number, [lowest, highest]) => Math.min(Math.max(number, lowest), highest);
const isNumeric = (attribute) => Boolean(attribute.tested || attribute.slope);
const isOurs = (product) => product.role === "new" || product.role === "existing";
const isSummedPrice = (model, place) => Boolean(model.price?.summed) && model.price.attribute === place;

/** The place of a value among the attribute's levels, or -1 if it lies between them or does not apply. */
const levelOf = (attribute, value) => attribute.values.indexOf(value);

/** The values that count: null where an attribute does not apply, and a new product's summed price filled in. */
function valuesOf(model, product) {
  const values = [...product.values];
  for (const { attribute, requires } of model.conditions) {
    const holds = requires.every(([other, among]) => among.includes(levelOf(model.attributes[other], values[other])));
    if (!holds) values[attribute] = null;
  }
  if (model.price?.summed && product.role === "new") {
    values[model.price.attribute] = amountOf(model, model.price, values);
  }
  return values;
}

function amountOf(model, { base, byLevel, perUnit }, values) {
  const amount = (value, place) => byLevel[place][levelOf(model.attributes[place], value)] ?? perUnit[place] * value;
  return base + sum(values.map((value, place) => (value === null ? 0 : amount(value, place))));
}

/** The price that follows the features, or null in a study without one. */
function priceOf(model, product) {
  if (!model.price) return null;
  const values = valuesOf(model, product);
  const stated = values[model.price.attribute];
  return model.price.summed ? stated : amountOf(model, model.price, values) * (1 + (stated ?? 0) / 100);
}

/** What a sale earns the firm. Where the objective is share, each of its sales counts 1. */
function marginOf(model, product) {
  if (!isOurs(product)) return 0;
  if (model.objective.kind === "share") return 1;
  const byFormula = amountOf(model, model.objective.margin, valuesOf(model, product)) + (priceOf(model, product) ?? 0);
  return product.margin ?? byFormula;
}

/** A value as pairs of an anchor and its weight: a level itself, two tested neighbours, or a multiple of a slope. */
function mixOf({ tested, slope }, value) {
  if (value === null) return [];
  if (slope) return [[0, (value - slope[0]) / slope[1]]];
  if (!tested) return [[value, 1]];
  if (tested.includes(value)) return [[tested.indexOf(value), 1]];
  const below = Math.max(...tested.filter((number) => number < value));
  const above = Math.min(...tested.filter((number) => number > value));
  const part = (value - below) / (above - below);
  return [
    [tested.indexOf(below), 1 - part],
    [tested.indexOf(above), part],
  ];
}

const scaled = (terms, factor) => terms.map(([column, weight]) => [column, weight * factor]);

/** The terms of one attribute's own partworth at a value. */
const levelTerms = (attribute, value) =>
  mixOf(attribute, value).flatMap(([anchor, weight]) => scaled(attribute.anchors[anchor], weight));

/** The product's utility, less its constant, as pairs of a column of the utilities and its weight. */
function termsOf(model, product) {
  if (product.role === "none") return model.none ?? [];
  const values = valuesOf(model, product);
  const isNew = product.role === "new";
  if (isNew && model.price?.summed) {
    // Nothing is known of untested prices, so the utility stays at that of the nearest tested one.
    values[model.price.attribute] = clamp(values[model.price.attribute], model.price.range);
  }
  const mix = (place) => mixOf(model.attributes[place], values[place]);
  const together = model.interactions.flatMap(({ first, second, cells }) =>
    mix(first).flatMap(([row, one]) => mix(second).flatMap(([cell, other]) => scaled(cells[row][cell], one * other))),
  );
  const alone = model.attributes.flatMap((attribute, place) => levelTerms(attribute, values[place]));
  return [...alone, ...together, ...((isNew && model.intercept) || [])];
}

/** Equal for two products exactly if customers and the firm cannot tell them apart. */
const signature = (model, product) =>
  JSON.stringify([product.role, valuesOf(model, product), product.constant ?? 0, product.margin ?? null]);

function sameProducts(model, some, others) {
  const all = (products) =>
    products
      .map((product) => signature(model, product))
      .sort()
      .join();
  return all(some) === all(others);
}

/** What a line of new products breaks: {rule, product} by their places, {twice}, or {floor} given its `share`. */
function brokenRules(model, line, share) {
  const broken = line.flatMap((product, place) => {
    const levels = valuesOf(model, product).map((value, attribute) => levelOf(model.attributes[attribute], value));
    const exceeds = ({ row, limit }) => sum(levels.map((level, attribute) => row[attribute][level] ?? 0)) > limit;
    return model.rules.flatMap(({ products, inequalities }, rule) =>
      (!products || products.includes(place + 1)) && inequalities.some(exceeds) ? [{ rule, product: place }] : [],
    );
  });
  if (new Set(line.map((product) => signature(model, product))).size < line.length) broken.push({ twice: true });
  if (share < model.objective.minShare) broken.push({ floor: model.objective.minShare });
  return broken;
}
