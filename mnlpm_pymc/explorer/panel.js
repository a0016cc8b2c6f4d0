// What is known of the selected actor.

const FIRST_TIES = 12;

function facts(pairs) {
  return element("dl", {}, ...pairs.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

class Panel {
  constructor(fit, view, select) {
    Object.assign(this, { fit, view, select, node: byId("panel") });
  }

  /** One line: the partner, as a button that selects it, and words about the dyad. */
  line(dyads, row, words, grouped = false) {
    const { fit, view } = this;
    const [partner, layer] = [fit.partner(dyads, row, view.actor), dyads.layer[row]];
    const way = !fit.directed[layer] ? "" : dyads.source[row] === view.actor ? "to " : "from ";
    const where = !grouped && view.layer < 0 && fit.layers.length > 1 && fit.layers[layer];
    const when = view.time < 0 && fit.times[dyads.time[row]];
    const button = element("button", { onclick: () => this.select(partner) }, fit.actors[partner]);
    const about = element("span", { className: "aside" }, [where, when, ...words].filter(Boolean).join(", "));
    return element("li", {}, element("span", {}, way, button), about);
  }

  value(row) {
    const { ties, valued } = this.fit;
    const [layer, value] = [ties.layer[row], ties.value[row]];
    const level = ties.levels[layer].find(([score]) => score === value);
    return valued[layer] && `value ${level?.[1] ?? inFull(value)}`;
  }

  /** Some ties in a list, whose rest a button shows. */
  list(rows, words) {
    const lines = (some) => some.map((row) => this.line(this.fit.ties, row, words(row), true));
    const list = element("ul", {}, ...lines(rows.slice(0, FIRST_TIES)));
    const more = element("button", { className: "more", hidden: rows.length <= FIRST_TIES }, `Show all ${rows.length}`);
    more.onclick = () => {
      for (const line of lines(rows.slice(FIRST_TIES))) list.append(line);
      more.hidden = true;
      list.children[FIRST_TIES].querySelector("button").focus();
    };
    return [list, more];
  }

  /** A list for each layer, under its name and count if the view has several. */
  byLayer(id, rows, words) {
    const { fit, view } = this;
    const parts = fit.layers.flatMap((name, j) => {
      const own = rows.filter((row) => fit.ties.layer[row] === j).sort((a, b) => a - b);
      const heading = view.layer < 0 && fit.layers.length > 1 ? [element("h4", {}, `${name} (${own.length})`)] : [];
      return own.length ? [...heading, ...this.list(own, words)] : [];
    });
    return element("div", { id }, ...parts);
  }

  ties() {
    const { fit, view } = this;
    const [rows, { gained, lost }] = [fit.rows(fit.ties, view, view.actor), fit.changes(view, view.actor)];
    const parts = [element("h3", {}, counted(rows.length, "tie")), this.byLayer("ties", rows, (row) => [this.value(row)])];
    for (const [id, own] of Object.entries({ gained, lost })) {
      if (own.length) parts.push(element("h3", {}, `${own.length} ${id} since ${fit.times[view.time - 1]}`), this.byLayer(id, own, () => []));
    }
    return parts;
  }

  missing() {
    const { fit, view } = this;
    const lines = fit.likeliest(view, view.actor).map((row) => {
      const chance = fit.missing.probability[row];
      const words = [fit.missing.unobserved[row] && "unobserved", chance < 0.005 ? "<0.01" : chance.toFixed(2)];
      return this.line(fit.missing, row, words);
    });
    const about = lines.length ? "Dotted, with the model's probability of a tie." : "It has none here.";
    const heading = element("h3", {}, "Likeliest missing ties");
    return [heading, element("p", { className: "aside" }, about), element("ul", { id: "missing" }, ...lines)];
  }

  uncertainty() {
    const { fit, view } = this;
    const axes = [...new Set([view.x, view.y])].filter((axis) => axis >= 0);
    const moments = (axis) => ["mean", "sd"].map((name) => fit.moment(name, view, view.actor, axis).toFixed(2));
    const pairs = axes.map((axis) => moments(axis)).map(([mean, sd], k) => [`Dimension ${axes[k] + 1}`, `${mean} (sd ${sd})`]);
    const all = fit.uncertainties(view);
    const [own, median] = [all[view.actor], all.slice().sort()[fit.n >> 1]].map((x) => x.toFixed(2));
    const about = element("p", { className: "aside" }, "The ellipse holds about 95% of its draws.");
    pairs.push(["Uncertainty", `${own} (median actor ${median})`]);
    return [element("h3", {}, "Position"), Object.assign(facts(pairs), { id: "position" }), about];
  }

  update() {
    const { fit, view, node } = this;
    const focused = node.contains(document.activeElement);
    if (view.actor < 0) return node.replaceChildren();
    const attributes = facts(fit.columns.map((column) => [column.name, column.texts[view.actor] ?? "(missing)"]));
    node.replaceChildren(
      element("button", { id: "clear", onclick: () => (this.select(-1), byId("map").focus()) }, "Clear"),
      element("h2", {}, fit.actors[view.actor]),
      fit.isPresent(view, view.actor) ? "" : element("p", {}, "Absent here, so its position is inferred from elsewhere."),
      ...this.uncertainty(),
      ...this.missing(),
      ...this.ties(),
      ...(fit.columns.length ? [element("h3", {}, "Attributes"), Object.assign(attributes, { id: "attributes" })] : []),
    );
    if (focused) node.focus();
  }
}
