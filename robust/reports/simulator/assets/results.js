// The figures and charts of a scenario.
"use strict";

function showScores(market, scenario, outcome, distance) {
  const { objective, draws } = market.model;
  const unit = unitOf(market.model);
  const intervals = market.intervals(scenario);
  const customers = objective.marketSize && objective.marketSize * market.segments[scenario.segment].size;
  const tile = (id, label, main, ...notes) =>
    element("div", { id }, element("dt", {}, label), element("dd", {}, main, notes));
  const interval = (key, write) => {
    if (!intervals) return null;
    const [low, high] = intervals[key];
    const label = element(
      "span",
      { class: "wide" },
      `${whole(100 * (draws.interval[1] - draws.interval[0]))}% interval: `,
    );
    return element("small", {}, label, figure("low", low, write), " to ", figure("high", high, write));
  };
  const total = (amount, write, words) =>
    customers && element("small", {}, figure("total", customers * amount, write), words);
  const share = [
    figure("share", outcome.share, percent),
    interval("share", percent),
    total(outcome.share, whole, " sales"),
  ];
  const value = [
    figure("value", outcome.value, money),
    interval("value", money),
    total(outcome.value, money, " in all"),
  ];
  const broken = market.broken(scenario).length;
  const lead =
    distance.reference && figure("lead", distance.lead, distance.isSame ? () => "Same" : signed(unit.difference));
  fill(
    "scores",
    tile(
      "share",
      scenario.segment ? `Your share of ${segmentName(market.segments[scenario.segment])}` : "Your share",
      share,
    ),
    objective.kind !== "share" && tile("value", capitalised(unit.name), value),
    tile(
      "distance",
      `Against ${distance.reference ?? "the best"}`,
      lead ?? "–",
      element(
        "small",
        { class: broken ? "bad" : null },
        broken ? `Breaks ${counted(broken, "rule")}` : "Within the rules",
      ),
    ),
  );
}

function showStanding(market, scenario, distance, load) {
  const { model } = market;
  const { solve, objective } = model;
  const [headline, ...reasons] = distance.sentences;
  const broken = market
    .broken(scenario)
    .map((one) =>
      element("li", { "data-rule": one.rule, "data-product": one.product }, ruleSentence(model, scenario.line, one)),
    );
  const loader = (key, designs, label) =>
    designs?.length > 0 &&
    !sameProducts(model, scenario.line, lineOf(designs)) &&
    element("button", { type: "button", "data-key": key, onclick: () => load(designs) }, label);
  const hasOwnNominal = solve.nominal && !sameProducts(model, lineOf(solve.nominal.line), lineOf(solve.line));
  const floorNote = "The study's floor on share allows for errors in the survey. Here it is checked at face value.";
  fill(
    "standing",
    element("h2", {}, headline),
    reasons.map((reason) => element("p", {}, reason)),
    broken.length > 0 &&
      element("div", { id: "broken" }, element("b", {}, "Against the rules"), element("ul", {}, broken)),
    solve.uncertain && objective.minShare > 0 && element("p", { class: "note" }, floorNote),
    loader("best", solve.line, `Go back to ${distance.reference}`),
    hasOwnNominal && loader("nominal", solve.nominal.line, "Try the best at face value"),
  );
}

function showShares({ model }, { options, shares, before, today, value }) {
  const widest = Math.max(...shares, ...before);
  const rows = options.map(({ name, role }, place) =>
    element(
      "tr",
      {},
      rowHeader(element("span", {}, name), element("small", {}, ROLES[role])),
      cell(track(bar("lost", 0, before[place] / widest), bar(role, 0, shares[place] / widest))),
      cell(role === "new" ? "–" : figure("before", before[place], percent)),
      cell(figure("share", shares[place], percent)),
      cell(figure("change", shares[place] - before[place], signed(points))),
    ),
  );
  const unit = unitOf(model);
  const [gain, without] = [figure("gain", value - today.value, signed(unit.difference)), unit.amount(today.value)];
  const hasExisting = options.some(({ role }) => role === "existing");
  fill(
    "shares",
    table(["Product", "", "Before", "After", "Change"], rows),
    hasExisting &&
      element("p", {}, `Without the launch your ${unit.name} is ${without}, so the launch changes it by `, gain, "."),
    !model.none &&
      element(
        "p",
        { class: "note" },
        "The study has no utility for buying nothing, so wherever there is a competitor, everyone buys.",
      ),
  );
}

function showLevels(market, scenario, product, now, choose) {
  const unit = unitOf(market.model);
  const attributes = market.sensitivity(scenario, product);
  const changes = attributes.flatMap(({ levels }) => levels.map(({ value }) => value - now));
  const [lowest, highest] = [Math.min(0, ...changes), Math.max(0, ...changes)];
  const at = (change) => (change - lowest) / (highest - lowest || 1);
  const row = (place, attribute, { level, value, isCurrent, broken }) => {
    const isBarred = broken.some((one) => (one.product ?? product) === product);
    const kind = isBarred ? "lost" : value > now ? "new" : "worse";
    return element(
      "button",
      {
        type: "button",
        class: "level",
        "data-key": `${place}-${level}`,
        "aria-pressed": String(isCurrent),
        onclick: () => choose(place, attribute.values[level]),
      },
      element(
        "span",
        {},
        attribute.levels[level],
        " ",
        isBarred && element("small", { class: "bad" }, "breaks a rule"),
      ),
      track(bar("axis", at(0), at(0)), bar(kind, at(0), at(value - now))),
      figure("change", value - now, isCurrent ? () => "now" : signed(unit.difference)),
    );
  };
  byId("levels-unit").textContent = unit.name;
  fill(
    "levels",
    attributes.map(({ place, attribute, levels }) =>
      element(
        "div",
        { role: "group", "aria-label": attribute.name },
        element("h3", {}, attribute.name),
        levels.map((level) => row(place, attribute, level)),
      ),
    ),
  );
}

function showSegments(market, scenario) {
  const hasMoney = market.model.objective.kind !== "share";
  const outcomes = market.segments.map((_, segment) => market.outcome({ ...scenario, segment }));
  const widest = Math.max(...outcomes.map(({ share }) => share)) || 1;
  const rows = market.segments.map((segment, place) =>
    element(
      "tr",
      { "aria-current": place === scenario.segment && "true" },
      rowHeader(segmentName(segment)),
      cell(track(bar("new", 0, outcomes[place].share / widest))),
      cell(figure("share", outcomes[place].share, percent)),
      hasMoney && cell(figure("value", outcomes[place].value, money)),
      cell(figure("size", segment.size, percent)),
    ),
  );
  fill(
    "segments",
    table(["Segment", "", "Your share", hasMoney && capitalised(unitOf(market.model).name), "Size"], rows),
  );
}

function showImportances(market, { segment }) {
  const parts = market.importances(segment);
  const widest = Math.max(...parts) || 1;
  const order = [...parts.keys()].sort((one, other) => parts[other] - parts[one]);
  const rows = order.map((place) =>
    element(
      "tr",
      {},
      rowHeader(market.model.attributes[place].name),
      cell(track(bar("existing", 0, parts[place] / widest))),
      cell(figure("importance", parts[place], percent)),
    ),
  );
  fill("importances", table(["Attribute", "", "Importance"], rows));
}
