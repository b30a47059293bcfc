// How the reader's products compare with the solver's, and how far its proof reaches.
// The proof is about the study's own competitors, customers and number of products, so any other is said to be outside.
"use strict";

const ROUNDING = 1e-12;

const lineOf = (designs) =>
  designs.map((values, place) => ({
    name: designs.length > 1 ? `New product ${place + 1}` : "New product",
    role: "new",
    values: [...values],
  }));

/** The ways in which a scenario is not the problem that was solved. */
function departures(model, { line, offers, segment }) {
  return [
    !sameProducts(model, offers, model.offers) && "you have changed the products on the market",
    segment !== 0 && "you are looking at one segment",
    line.length !== model.products && `you launch ${counted(line.length, "product")} in place of ${model.products}`,
  ].filter(Boolean);
}

/** The reader's lead over some designs that face the same market and the same segment. */
function leadOver(market, scenario, designs) {
  const line = lineOf(designs);
  const value = market.outcome({ ...scenario, line }).value;
  const lead = market.outcome(scenario).value - value;
  const isSame = sameProducts(market.model, scenario.line, line);
  return { value, isSame, lead: isSame || Math.abs(lead) <= ROUNDING * Math.abs(value) ? 0 : lead };
}

function comparison(unit, { lead, value, isSame }, reference) {
  if (isSame) return `This is ${reference}.`;
  if (lead === 0) return `You are level with ${reference}.`;
  const distance = `${unit.difference(Math.abs(lead))} ${lead > 0 ? "ahead of" : "behind"}`;
  return `You are ${distance} ${reference}, whose ${unit.name} is ${unit.amount(value)}.`;
}

/** What the solve established, for the problem that was solved. */
function claim({ solve }, unit) {
  const worth = `its ${unit.name} is ${unit.amount(solve.objective)}`;
  const opening = solve.uncertain ? `If the survey errs as badly as the study allows, ${worth}. ` : "";
  const beats = solve.uncertain ? "holds up better" : "beats that one";
  if (solve.status === "optimal") return `${opening}It is proven that no design within the rules ${beats}.`;
  const reason = solve.status === "heuristic" ? "Its method proves nothing" : "The search was cut short";
  const bound = solve.bound === null ? "" : ` None within the rules exceeds ${unit.amount(solve.bound)}.`;
  return `${opening}${reason}, so a better design may exist.${bound}`;
}

/** A design that was chosen to withstand errors need not lead in the figures that the page shows. */
function atFaceValue(market, scenario, unit) {
  const { nominal, line } = market.model.solve;
  const note = "The other figures on this page take the survey at face value.";
  if (!nominal) return note;
  const reference = `${nominal.status === "optimal" ? "the proven best" : "the best found"} at face value`;
  if (sameProducts(market.model, lineOf(nominal.line), lineOf(line)))
    return `${note} That design is also ${reference}.`;
  return `${note} ${comparison(unit, leadOver(market, scenario, nominal.line), reference)}`;
}

/** {reference, lead, isSame, sentences}: what the reader is compared with, by how much they lead, and what it means. */
function standing(market, scenario) {
  const { model } = market;
  const { solve } = model;
  if (solve.line.length === 0) {
    const why =
      solve.status === "infeasible" ? "No design meets all of the study's rules" : "The search found no design";
    return { reference: null, sentences: [`${why}, so there is no best one to compare with.`] };
  }
  const unit = unitOf(model);
  const outside = departures(model, scenario);
  const isProven = solve.status === "optimal";
  const isPlainProof = isProven && !solve.uncertain && outside.length === 0;
  const reference = isPlainProof ? "the proven best" : isProven ? "the recommended design" : "the best design found";
  const distance = leadOver(market, scenario, solve.line);
  const sentences = [comparison(unit, distance, reference)];
  if (outside.length) {
    const proof = solve.uncertain ? "proven best, allowing for errors in the survey," : "proven best";
    const origin = `That design was ${isProven ? proof : "found, without a proof,"}`;
    sentences.push(`${origin} for the study as it stood, but ${outside.join(" and ")}. Another may do better here.`);
  } else {
    sentences.push(claim(model, unit));
    if (solve.uncertain) sentences.push(atFaceValue(market, scenario, unit));
  }
  if (distance.lead > 0 && market.broken(scenario).length) sentences.push("Your design breaks a rule, though.");
  else if (distance.lead > 0 && isPlainProof) sentences.push("Your lead is within the tolerance of that proof.");
  if (distance.isSame && outside.length === 0 && solve.forecast) {
    const { value, low, high } = solve.forecast;
    sentences.push(
      "A winner is flattered by the chance errors of the survey that picked it. Allowing for that, expect a " +
        `${unit.name} of ${unit.amount(value)}, likely between ${unit.amount(low)} and ${unit.amount(high)}.`,
    );
  }
  return { reference, ...distance, sentences };
}
