// The arithmetic of the market: each customer chooses among all products by the logit rule.
// A scenario is {line, offers, segment}: the new products, those on the market, and the place of the segment in view.
"use strict";

const NONE = { name: "None of these", role: "none" };
const REMEMBERED_NUMBERS = 4_000_000;
const LARGEST_SAFE_UTILITY = 300; // its exponential neither overflows nor vanishes

/** The rows that utilities.py packed, each as {numbers, scale}. */
function unpacked({ format, scales, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  const all = new { float64: Float64Array, float32: Float32Array, int16: Int16Array }[format](bytes.buffer);
  const length = all.length / scales.length;
  return scales.map((scale, row) => ({ numbers: all.subarray(row * length, (row + 1) * length), scale }));
}

/** Utilities with a row per customer, or per draw and customer. */
class UtilityTable {
  constructor(packed) {
    this.columns = unpacked(packed);
    this.rows = this.columns[0].numbers.length;
    this.recent = new Map();
  }

  utilities({ terms, constant = 0 }) {
    const utilities = new Float64Array(this.rows).fill(constant);
    for (const [column, weight] of terms) {
      const { numbers, scale } = this.columns[column];
      addMultiple(utilities, weight * scale, numbers);
    }
    return utilities;
  }

  /** For each product, given as {terms, constant}, numbers to which its chance in each row is proportional. */
  odds(products) {
    const remembered = products.map((product) => this.remembered(product));
    if (remembered.every(Boolean)) return remembered;
    const utilities = products.map((product) => this.utilities(product));
    const highest = utilities.reduce((some, others) => some.map((utility, row) => Math.max(utility, others[row])));
    return utilities.map((own) => own.map((utility, row) => Math.exp(utility - highest[row])));
  }

  /** A change leaves most products as they were, so the odds of those last used are kept. */
  remembered(product) {
    const key = JSON.stringify(product);
    const odds = this.recent.has(key) ? this.recent.get(key) : exponentials(this.utilities(product));
    this.recent.delete(key);
    this.recent.set(key, odds);
    if (this.recent.size * this.rows > REMEMBERED_NUMBERS) this.recent.delete(this.recent.keys().next().value);
    return odds;
  }
}

function addMultiple(target, factor, source) {
  for (let row = 0; row < target.length; row++) target[row] += factor * source[row];
}

/** In place of the utilities, or null if one of them is too large for that. */
function exponentials(utilities) {
  for (let row = 0; row < utilities.length; row++) {
    if (Math.abs(utilities[row]) > LARGEST_SAFE_UTILITY) return null;
    utilities[row] = Math.exp(utilities[row]);
  }
  return utilities;
}

/** Each option's share among `members`, who have these `weights` and whose rows in `odds` begin at `start`. */
function logitShares(odds, members, weights, start = 0) {
  const shares = new Float64Array(odds.length);
  let everyone = 0;
  for (let member = 0; member < members.length; member++) {
    const row = start + members[member];
    let total = 0;
    for (let option = 0; option < odds.length; option++) total += odds[option][row];
    const part = weights[member] / total;
    for (let option = 0; option < odds.length; option++) shares[option] += part * odds[option][row];
    everyone += weights[member];
  }
  return Array.from(shares, (share) => share / everyone);
}

const dot = (some, others) => sum(some.map((number, place) => number * others[place]));

function quantile(numbers, part) {
  const sorted = Float64Array.from(numbers).sort();
  const place = part * (sorted.length - 1);
  const below = sorted[Math.floor(place)];
  return below + (place % 1) * (sorted[Math.ceil(place)] - below);
}

const withValue = (product, place, value) => ({
  ...product,
  values: product.values.map((own, other) => (other === place ? value : own)),
});

class Market {
  constructor(model) {
    this.model = model;
    this.table = new UtilityTable(model.utilities);
    this.segments = model.segments.map((segment) => {
      const weights = Float64Array.from(segment.members, (member) => model.weights[member]);
      return { ...segment, weights, size: sum(weights) };
    });
    if (model.draws?.count) {
      this.draws = new UtilityTable(model.draws.utilities);
      this.drawWeights = model.draws.weights.map((packed) => Float64Array.from(unpacked(packed)[0].numbers));
    }
  }

  /** All that a customer can choose. Without a none column, buying nothing is open only if there is no competitor. */
  options({ line, offers }) {
    const hasNone = this.model.none || !offers.some((offer) => offer.role === "competitor");
    return [...line, ...offers, ...(hasNone ? [NONE] : [])];
  }

  odds(table, options) {
    return table.odds(
      options.map((option) => ({ terms: termsOf(this.model, option), constant: option.constant ?? 0 })),
    );
  }

  /** The `shares` of the `options`, and the firm's `share` and `value`, which is the objective per customer. */
  outcome(scenario) {
    const options = this.options(scenario);
    const { members, weights } = this.segments[scenario.segment];
    const shares = logitShares(this.odds(this.table, options), members, weights);
    const margins = options.map((option) => marginOf(this.model, option));
    return { options, shares, margins, share: dot(shares, options.map(isOurs)), value: dot(shares, margins) };
  }

  /** The outcome, with the shares that the options have `before` the new products are launched. */
  launch(scenario) {
    const today = this.outcome({ ...scenario, line: [] });
    return { ...this.outcome(scenario), today, before: [...scenario.line.map(() => 0), ...today.shares] };
  }

  /** The intervals of the firm's `share` and `value` over the draws, each as [low, high], or null without draws. */
  intervals(scenario) {
    if (!this.draws) return null;
    const options = this.options(scenario);
    const odds = this.odds(this.draws, options);
    const { members } = this.segments[scenario.segment];
    const shares = Array.from({ length: this.model.draws.count }, (_, draw) => {
      const weights = this.drawWeights[scenario.segment].subarray(draw * members.length, (draw + 1) * members.length);
      return logitShares(odds, members, weights, draw * this.model.weights.length);
    });
    const interval = (earnings) =>
      this.model.draws.interval.map((part) =>
        quantile(
          shares.map((drawn) => dot(drawn, earnings)),
          part,
        ),
      );
    return { share: interval(options.map(isOurs)), value: interval(options.map((one) => marginOf(this.model, one))) };
  }

  /** The floor on share is one on the whole market, whatever segment is in view. */
  broken(scenario) {
    const share = this.model.objective.minShare ? this.outcome({ ...scenario, segment: 0 }).share : 0;
    return brokenRules(this.model, scenario.line, share);
  }

  /** For each attribute that one product of the line can change, the outcome at each of its levels. */
  sensitivity(scenario, productPlace) {
    const product = scenario.line[productPlace];
    const current = valuesOf(this.model, product);
    return this.model.attributes.flatMap((attribute, place) => {
      if (current[place] === null || isSummedPrice(this.model, place)) return [];
      const levels = attribute.values.map((value, level) => {
        const line = scenario.line.map((one) => (one === product ? withValue(product, place, value) : one));
        const changed = { ...scenario, line };
        return { level, isCurrent: value === current[place], broken: this.broken(changed), ...this.outcome(changed) };
      });
      return [{ place, attribute, levels }];
    });
  }

  /** Each attribute's range of partworths as a part of all ranges, for each customer, averaged over a segment. */
  importances(segment) {
    const { members, weights } = this.segments[segment];
    const ranges = (this.ranges ??= this.model.attributes.map((attribute) => this.partworthRanges(attribute)));
    const parts = ranges.map(() => 0);
    members.forEach((member, place) => {
      const total = sum(ranges.map((own) => own[member])) || 1;
      ranges.forEach((own, attribute) => (parts[attribute] += (weights[place] * own[member]) / total));
    });
    return parts.map((part) => part / (sum(parts) || 1));
  }

  partworthRanges(attribute) {
    const levels = attribute.values.map((value) => this.table.utilities({ terms: levelTerms(attribute, value) }));
    return levels[0].map((_, member) => {
      const partworths = levels.map((level) => level[member]);
      return Math.max(...partworths) - Math.min(...partworths);
    });
  }
}
