// The cards on which the reader edits products. They are rebuilt only when one is added or removed, so that a
// control is never replaced while it is in use.
"use strict";

class Editor {
  /** `changed` is called after each edit of the scenario. */
  constructor(model, scenario, changed) {
    Object.assign(this, { model, scenario, changed });
  }

  build(opened) {
    const wereOpen = [...(this.cards ?? [])].filter(([, card]) => card.open).map(([product]) => product);
    const { line, offers } = this.scenario;
    this.refreshers = [];
    this.cards = new Map([...line, ...offers].map((product) => [product, this.card(product)]));
    for (const [product, card] of this.cards) card.open = [opened, ...wereOpen, ...line].includes(product);
    fill(
      "line",
      line.map((product) => this.cards.get(product)),
    );
    fill(
      "offers",
      offers.map((product) => this.cards.get(product)),
    );
    this.changed();
    this.cards.get(opened)?.querySelector("input").focus();
  }

  /** Bring the cards up to date, given the outcome of the scenario. */
  refresh(outcome) {
    for (const refresher of this.refreshers) refresher(outcome);
  }

  /** A product like the last of its role, without any calibration. */
  add(role) {
    const { line, offers } = this.scenario;
    const list = role === "new" ? line : offers;
    const peers = list.filter((product) => product.role === role);
    const values = [...(peers.at(-1) ?? line[0]).values];
    const { price } = this.model;
    if (price?.summed && !peers.length) values[price.attribute] = clamp(priceOf(this.model, line[0]), price.range);
    const name = (number) => `${role === "new" ? "New product" : "Competitor"} ${number}`;
    let number = peers.length + 1;
    while (list.some((product) => product.name === name(number))) number++;
    list.push({ name: name(number), role, values });
    this.build(list.at(-1));
  }

  remove(product) {
    const list = product.role === "new" ? this.scenario.line : this.scenario.offers;
    list.splice(list.indexOf(product), 1);
    this.build();
    byId(product.role === "new" ? "add-product" : "add-competitor").focus();
  }

  /** There is always a new product, and something for it to compete with. */
  canRemove({ role }) {
    if (role === "new") return this.scenario.line.length > 1;
    const rivals = this.scenario.offers.filter((offer) => offer.role === "competitor");
    return role === "existing" || rivals.length > 1 || Boolean(this.model.none || this.model.intercept);
  }

  card(product) {
    const [title, share, earnings] = [element("b", {}), element("span", {}), element("p", { class: "note" })];
    this.refreshers.push(({ options, shares }) => {
      title.textContent = product.name;
      share.textContent = percent(shares[options.indexOf(product)]);
      earnings.replaceChildren(...flattened(this.earnings(product)));
    });
    const rename = ({ target }) => {
      product.name = target.value.trim() || "Unnamed";
      this.changed();
    };
    return element(
      "details",
      { class: `card ${product.role}` },
      element("summary", {}, title, product.role === "existing" && element("small", {}, ROLES.existing), share),
      this.field("Name", element("input", { type: "text", value: product.name, oninput: rename })),
      this.model.attributes.map((attribute, place) => this.picker(product, attribute, place)),
      earnings,
      this.canRemove(product) && element("button", { type: "button", onclick: () => this.remove(product) }, "Remove"),
    );
  }

  earnings(product) {
    const { price, objective } = this.model;
    const isCalibrated = isShown(product.constant);
    const perSale = `${capitalised(objective.kind)} per sale: `;
    const stated = isShown(product.margin) ? ", whatever its levels. " : ". ";
    return [
      price && product.role === "new" && ["Price paid: ", figure("price", priceOf(this.model, product), money), ". "],
      objective.kind !== "share" &&
        isOurs(product) && [perSale, figure("margin", marginOf(this.model, product), money), stated],
      isCalibrated && "Adjusted to match its real share today. It keeps that adjustment when you change it.",
    ];
  }

  field(name, control, ...notes) {
    control.setAttribute("aria-label", name);
    return element("label", { class: "field" }, element("span", {}, name), control, notes);
  }

  picker(product, attribute, place) {
    if (isSummedPrice(this.model, place)) return product.role !== "new" && this.numberField(product, attribute, place);
    if (isNumeric(attribute) && product.role === "competitor") return this.numberField(product, attribute, place);
    // A product on the market may have a value between the levels, which stays on offer to it.
    const own = (product.original ?? product).values[place];
    const values = [...new Set([...attribute.values, own])];
    const absent = element("option", { hidden: "", disabled: "" }, "Does not apply");
    const choose = () => {
      product.values[place] = values[select.selectedIndex];
      this.changed();
    };
    const options = values.map((value) => element("option", {}, levelName(attribute, value)));
    const select = element("select", { onchange: choose }, options);
    this.refreshers.push(() => {
      select.disabled = valuesOf(this.model, product)[place] === null;
      if (select.disabled) select.append(absent);
      else absent.remove();
      select.selectedIndex = select.disabled ? values.length : values.indexOf(product.values[place]);
    });
    return this.field(attribute.name, select);
  }

  /** Any number, within the tested range if there is one. While it is not, the last good one stays in force. */
  numberField(product, attribute, place) {
    const { name, tested, levels, values } = attribute;
    const [min, max] = tested ? [Math.min(...tested), Math.max(...tested)] : [];
    const named = levels.flatMap((level, at) => (/\d/.test(level) ? [] : [`${level} is ${values[at]}`]));
    const hint = [tested && `${min} to ${max}${levels.some((level) => level.endsWith("%")) ? "%" : ""}`, ...named];
    const note = element("small", {});
    const input = element("input", {
      type: "number",
      step: "any",
      required: "",
      min,
      max,
      value: product.values[place],
    });
    input.addEventListener("input", () => {
      if (input.validity.valid) product.values[place] = input.valueAsNumber;
      this.changed();
    });
    this.refreshers.push(() => {
      input.disabled = valuesOf(this.model, product)[place] === null;
      const wanted = tested ? `a number from ${min} to ${max}, as the survey tested` : "a number";
      if (input.disabled) note.textContent = "Does not apply";
      else if (input.validity.valid) note.textContent = flattened(hint).join(", ");
      else note.textContent = `Enter ${wanted}. The figures still use ${product.values[place]}.`;
    });
    return this.field(name, input, note);
  }
}
