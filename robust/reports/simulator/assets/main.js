// Holds the reader's scenario, and connects the controls to it.
"use strict";

function start(model) {
  const market = new Market(model);
  const scenario = {};
  const editor = new Editor(model, scenario, show);
  const [segmentPicker, productPicker] = [byId("segment"), byId("product")];
  const chosenProduct = () => clamp(productPicker.selectedIndex, [0, scenario.line.length - 1]);

  function show() {
    const product = chosenProduct();
    productPicker.replaceChildren(...scenario.line.map(({ name }) => element("option", {}, name)));
    productPicker.selectedIndex = product;
    productPicker.parentElement.hidden = scenario.line.length === 1;
    const outcome = market.launch(scenario);
    const distance = standing(market, scenario);
    editor.refresh(outcome);
    showScores(market, scenario, outcome, distance);
    showStanding(market, scenario, distance, (designs) => {
      load(designs);
      byId("standing").focus(); // the button that had the focus is gone
    });
    showShares(market, outcome);
    showLevels(market, scenario, product, outcome.value, (place, value) => {
      scenario.line[product].values[place] = value;
      show();
    });
    showSegments(market, scenario);
  }

  function load(designs) {
    scenario.line = lineOf(designs);
    editor.build();
  }

  function lookAt(segment) {
    scenario.segment = segmentPicker.selectedIndex = segment;
    showImportances(market, scenario);
  }

  function startAgain() {
    scenario.offers = model.offers.map((offer) => ({ ...offer, original: offer, values: [...offer.values] }));
    lookAt(0);
    load(model.solve.line.length ? model.solve.line : [model.attributes.map(({ values }) => values[0])]);
  }

  fill(
    "segment",
    market.segments.map((segment) => element("option", {}, segmentName(segment))),
  );
  segmentPicker.parentElement.hidden = byId("segments").parentElement.hidden = market.segments.length === 1;
  segmentPicker.onchange = () => {
    lookAt(segmentPicker.selectedIndex);
    show();
  };
  productPicker.onchange = show;
  byId("add-product").onclick = () => editor.add("new");
  byId("add-competitor").onclick = () => editor.add("competitor");
  byId("start-again").onclick = startAgain;
  byId("save-market").onclick = () => download("market.csv", csvText(marketRows(market, scenario)));
  byId("save-levels").onclick = () => download("levels.csv", csvText(levelRows(market, scenario, chosenProduct())));
  startAgain();
  byId("unstarted").hidden = true;
  byId("simulator").hidden = false;
}

start(JSON.parse(byId("model").textContent));
