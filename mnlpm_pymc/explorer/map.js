// The plot. Users' text reaches Plotly only as escaped names; the legend and the tip are our own.

const SHAPES = [["circle", "●"], ["square", "■"], ["triangle-up", "▲"], ["diamond", "◆"], ["triangle-down", "▼"], ["cross", "✚"]];
const VIRIDIS = ["#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725"];
const [MOST_IN_SVG, MOST_TIES, MOST_NAMES, GLIDE_MS] = [1000, 20000, 150, 600];
/** The radius, in standard deviations, that holds 95% of a normal distribution in the plane. */
const RADIUS = Math.sqrt(-2 * Math.log(0.05));

/** The most ties that SVG draws quickly, and the most that get arrows and widths. */
const [MOST_SVG_TIES, MOST_DETAILED] = [4000, 600];
const MARGIN = { l: 48, r: 4, t: 4, b: 40 };
const [GAINED, LOST, WIDTHS] = ["#009E73", "#CC79A7", [1, 2.2, 3.8]];

const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const plainName = (text) => escaped(text.length > 24 ? `${[...text].slice(0, 23).join("")}…` : text);

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

class ActorMap {
  constructor(fit, view) {
    Object.assign(this, { fit, view, node: byId("map"), hidden: new Set(), turn: 0 });
    const isLarge = fit.n > MOST_IN_SVG || fit.ties.layer.length > MOST_SVG_TIES;
    this.type = isLarge && document.createElement("canvas").getContext("webgl") ? "scattergl" : "scatter";
    // In each layer, the values from which a line is thicker.
    this.grades = fit.valued.map((valued, j) => {
      const values = valued ? fit.ties.value.filter((_, r) => fit.ties.layer[r] === j).sort() : [];
      return [0.5, 0.85].map((share) => values[Math.floor(share * values.length)] ?? Infinity);
    });
    this.size = Math.max(4, Math.min(13, 60 / fit.n ** 0.33));
  }

  /** The actors by colour, each with its entry of the legend. */
  sets() {
    const { fit, view } = this;
    const computed = { ties: () => fit.degrees(view), uncertainty: () => fit.uncertainties(view) }[view.color];
    const column = fit.columns[view.color];
    const numbers = computed ? computed() : column?.numbers;
    const rest = (text, has) => ({ text, actors: fit.everybody.filter(has), color: fit.grey, shape: SHAPES[0] });
    if (numbers) {
      const known = { ...rest("", (a) => Number.isFinite(numbers[a])), numbers, range: extent(numbers) };
      return [known, rest("(missing)", (a) => !Number.isFinite(numbers[a]))];
    }
    if (!column) return [{ ...rest("", () => true), color: fit.palette[0] }];
    const levels = column.levels.map((text, k) => ({
      ...rest(text, (a) => column.codes[a] === k),
      color: fit.palette[k % fit.palette.length],
      shape: SHAPES[k % SHAPES.length],
    }));
    return [...levels, rest(`(${column.rest})`, (a) => column.codes[a] < 0)];
  }

  drawLegend() {
    const focused = [...byId("legend").children].indexOf(document.activeElement);
    const entries = this.groups.flatMap((set, k) => {
      if (set.numbers) {
        const ramp = element("span", { className: "ramp" });
        ramp.style.background = `linear-gradient(to right, ${VIRIDIS})`;
        const [low, high] = set.range.map((x) => element("span", {}, inFull(Math.abs(x) < 1000 ? +x.toPrecision(4) : Math.round(x))));
        return [low, ramp, high];
      }
      if (!set.text) return [];
      const mark = element("span", { className: "mark", ariaHidden: "true" }, set.shape[1]);
      mark.style.color = set.color;
      const onclick = () => {
        if (!this.hidden.delete(k)) this.hidden.add(k);
        this.update();
      };
      const state = { onclick, title: `${set.text}: ${counted(set.actors.length, "actor")}` };
      return [element("button", { ...state, ariaPressed: String(!this.hidden.has(k)) }, mark, set.text)];
    });
    byId("legend").replaceChildren(...entries);
    entries[focused]?.focus();
  }

  points(name, actors, more, type = this.type) {
    const [x, y] = this.at.map((own) => Float64Array.from(actors, (a) => own[a]));
    return { name, type, mode: "markers", x, y, customdata: actors, hoverinfo: "none", ...more };
  }

  lines(name, dyads, rows, line, type = "scatter") {
    const [x, y] = this.at.map((own) => rows.flatMap((r) => [own[dyads.source[r]], own[dyads.target[r]], null]));
    return { name, type, mode: "lines", x, y, line, hoverinfo: "skip" };
  }

  /** Ties as lines that are thicker for higher values, with an arrow towards each arc's target. */
  tieTraces(name, rows, color, meta, dash = "solid") {
    const { ties, directed } = this.fit;
    const lines = (own, width) => ({ ...this.lines(name, ties, own, { color, width, dash }, this.type), meta });
    if (rows.length > MOST_DETAILED) return [lines(rows, 1)];
    const grade = (r) => this.grades[ties.layer[r]].filter((bound) => ties.value[r] > bound).length;
    const traces = WIDTHS.map((width, k) => lines(rows.filter((r) => grade(r) === k), width)).filter((own) => own.x.length);
    const arcs = rows.filter((r) => directed[ties.layer[r]]);
    const along = (own, r, share) => own[ties.source[r]] + share * (own[ties.target[r]] - own[ties.source[r]]);
    const [x, y] = this.at.map((own) => arcs.flatMap((r) => [along(own, r, 0.6), along(own, r, 0.75)]));
    const marker = { symbol: "arrow", angleref: "previous", color, size: arcs.flatMap(() => [0, 9]), line: { width: 0 } };
    return arcs.length ? [...traces, { name: `${name}, arrows`, type: "scatter", mode: "markers", x, y, marker, hoverinfo: "skip" }] : traces;
  }

  /** The actor's way through the waves. */
  trail(actor) {
    const { fit, view } = this;
    const at = (axis, time) => (axis < 0 ? fit.degrees({ ...view, time })[actor] : fit.moment("mean", { ...view, time }, actor, axis));
    const [x, y] = [view.x, view.y].map((axis) => fit.times.map((_, time) => at(axis, time)));
    const text = fit.times.map((own, k) => (k % (fit.times.length - 1) ? "" : plainName(own)));
    const style = { line: { color: "#5E3C99", width: 2 }, marker: { size: 5 }, textposition: "bottom center", textfont: { size: 11, color: "#5E3C99" } };
    return { name: "trail", meta: "its way over time", type: "scatter", mode: "lines+markers+text", x, y, text, hoverinfo: "skip", ...style };
  }

  /** Those of the rows whose actors are both shown. */
  shownRows(dyads, rows) {
    return this.hidden.size ? rows.filter((r) => this.visible[dyads.source[r]] && this.visible[dyads.target[r]]) : rows;
  }

  labels(actors) {
    const text = actors.map((a) => plainName(this.fit.actors[a]));
    const style = { mode: "markers+text", text, textposition: "top center", hoverinfo: "skip" };
    const halo = { size: 11, color: "#222", shadow: "0 0 2px #fff, 0 0 3px #fff, 0 0 4px #fff" };
    return this.points("names", actors, { ...style, marker: { size: this.size, opacity: 0 }, textfont: halo }, "scatter");
  }

  nameTag(actor) {
    const [x, y] = this.at.map((own) => own[actor]);
    const style = { showarrow: false, yshift: this.size / 2 + 18, bgcolor: "#fff", bordercolor: "#222", font: { size: 13, color: "#222" } };
    return { x, y, text: plainName(this.fit.actors[actor]), ...style };
  }

  actorTraces(set) {
    const { fit, view } = this;
    const traces = [];
    for (const present of [false, true]) {
      const actors = set.actors.filter((a) => this.present[a] === present);
      const marker = { size: this.size, color: set.color, symbol: set.shape[0] + (present ? "" : "-open") };
      marker.line = { width: present ? 0.6 * (fit.n <= MOST_IN_SVG) : 1, color: present ? "#333" : set.color };
      marker.opacity = present ? (view.actor >= 0 ? 0.6 : 1) * (fit.n > MOST_IN_SVG ? 0.7 : 0.95) : 1;
      if (set.numbers) {
        const colorscale = VIRIDIS.map((color, k) => [k / (VIRIDIS.length - 1), color]);
        const color = Float64Array.from(actors, (a) => set.numbers[a]);
        Object.assign(marker, { color, colorscale, cmin: set.range[0], cmax: set.range[1] });
      }
      if (actors.length) traces.push(this.points("actors", actors, { marker, meta: set.text }));
    }
    return traces;
  }

  ellipse(actor) {
    const { fit, view } = this;
    const [sx, sy] = [view.x, view.y].map((axis) => (axis < 0 ? 0 : fit.moment("sd", view, actor, axis)));
    const radius = sx && sy && view.x !== view.y ? RADIUS : 1.96;
    const lag = Math.acos(fit.correlation(view, actor));
    const angles = Array.from({ length: 65 }, (_, k) => (k * Math.PI) / 32);
    const x = angles.map((t) => this.at[0][actor] + radius * sx * Math.cos(t));
    const y = angles.map((t) => this.at[1][actor] + radius * sy * Math.cos(t + lag));
    const style = { fill: "toself", fillcolor: "rgba(0,0,0,0.06)", line: { color: "#222", width: 1 } };
    return { name: "uncertainty", meta: "95% of its draws", type: this.type, mode: "lines", x, y, hoverinfo: "skip", ...style };
  }

  selection(actor) {
    const { fit, view, type } = this;
    const changes = fit.changes(view, actor);
    const [ties, gained, lost] = [fit.rows(fit.ties, view, actor), changes.gained, changes.lost].map((own) => this.shownRows(fit.ties, own));
    const missing = this.shownRows(fit.missing, fit.likeliest(view, actor));
    const ends = [...ties.map((r) => fit.partner(fit.ties, r, actor)), ...missing.map((r) => fit.partner(fit.missing, r, actor))];
    const ring = (size, width) => ({ marker: { size, color: "rgba(0,0,0,0)", line: { color: "#000", width } } });
    return [
      this.ellipse(actor),
      ...this.tieTraces("own ties", ties.filter((r) => !gained.includes(r)), "#333", "its ties"),
      ...this.tieTraces("gained ties", gained, GAINED, "ties gained"),
      ...this.tieTraces("lost ties", lost, LOST, "ties lost", "dash"),
      { ...this.lines("missing ties", fit.missing, missing, { color: "#D55E00", width: 2, dash: "dot" }, type), meta: "likeliest missing ties" },
      ...(fit.times.length > 1 ? [this.trail(actor)] : []),
      this.points("partners", [...new Set(ends)], ring(this.size + 4, 1)),
      this.points("selected", [actor], ring(this.size + 10, 3)),
    ];
  }

  /** The ranges that were asked for. The plot widens one of them to fill its frame. */
  inSight(actor, ranges = this.ranges) {
    return this.at.every((own, k) => ranges[k][0] <= own[actor] && own[actor] <= ranges[k][1]);
  }

  /** The ranges, with one widened so that a unit is as long on both axes of a plot of this size. */
  filling({ width, height }) {
    if (this.view.x < 0 || this.view.y < 0) return this.ranges;
    const sides = [width - MARGIN.l - MARGIN.r, height - MARGIN.t - MARGIN.b];
    const unit = Math.max(...this.ranges.map(([low, high], k) => (high - low) / sides[k]));
    return this.ranges.map(([low, high], k) => [-1, 1].map((side) => (low + high + side * unit * sides[k]) / 2));
  }

  layout(ranges) {
    const { view } = this;
    const axis = (k, own) => ({
      title: { text: own < 0 ? "Number of ties" : `Dimension ${own + 1}`, standoff: 4 },
      range: [...ranges[k]],
      zeroline: false,
      gridcolor: "#eee",
    });
    const layout = { xaxis: axis(0, view.x), yaxis: axis(1, view.y), margin: { ...MARGIN } };
    if (view.actor >= 0) layout.annotations = [this.nameTag(view.actor)];
    if (view.x >= 0 && view.y >= 0) layout.yaxis.scaleanchor = "x";
    return { ...layout, showlegend: false, dragmode: "pan", hovermode: "closest", font: { family: "system-ui, sans-serif" } };
  }

  /** What a zoom leaves as it is. Plotly skips the arrays that it has seen. */
  makeTraces() {
    const { view } = this;
    const drawn = view.allTies && this.allTies.length <= MOST_TIES;
    this.traces = [
      ...(drawn ? this.tieTraces("ties", this.allTies, "rgba(0,0,0,0.15)", "ties") : []),
      ...this.groups.filter((_, k) => !this.hidden.has(k)).flatMap((set) => this.actorTraces(set)),
      ...(view.actor >= 0 ? this.selection(view.actor) : []),
    ];
  }

  draw(size = { width: this.node.clientWidth, height: this.node.clientHeight }) {
    const { fit, view } = this;
    const [traces, ranges, said] = [[...this.traces], this.filling(size), [counted(this.allTies.length, "tie")]];
    const has = (name) => traces.some((own) => own.name === name);
    if (view.allTies && this.allTies.length > MOST_TIES) said.push("too many to draw, so choose a layer or an actor");
    if (view.names) {
      const named = fit.everybody.filter((a) => this.visible[a] && a !== view.actor && this.inSight(a, ranges));
      if (named.length <= MOST_NAMES) traces.push(this.labels(named));
      else said.push("zoom in to see names");
    }
    if (fit.columns.some(({ name }) => name === "Observed within")) said.push("groups overlap, so compare only within one");
    if (this.present.includes(false)) said.push("hollow marks are absent actors");
    if (traces.some((own) => own.line?.width > WIDTHS[0] && own.name.endsWith("ties") && own.name !== "missing ties")) said.push("thicker lines are higher values");
    if (view.actor >= 0) said.push(`selected: ${fit.actors[view.actor]}`);
    if (has("trail")) said.push("purple is its way over time");
    if (has("gained ties") || has("lost ties")) said.push("green ties are new, and pink dashed ones lost");
    const status = `${this.caption}: ${said.join("; ")}.`;
    if (byId("status").textContent !== status) byId("status").textContent = status;
    const config = { scrollZoom: true, displayModeBar: false, doubleClick: false, showTips: false };
    return Plotly.react(this.node, traces, { ...this.layout(ranges), ...size }, config);
  }

  /** Show the view. With `glide`, the actors move there from where they were. */
  async update(glide = false) {
    const { fit, view } = this;
    const [turn, from, began] = [++this.turn, this.at, performance.now()];
    const to = [view.x, view.y].map((axis) => fit.coordinates(view, axis));
    this.node.ariaBusy = "true";
    this.groups = this.sets().filter((set) => set.actors.length);
    this.present = fit.everybody.map((a) => fit.isPresent(view, a));
    this.visible = fit.everybody.map(() => true);
    for (const k of this.hidden) for (const a of this.groups[k]?.actors ?? []) this.visible[a] = false;
    this.allTies = this.shownRows(fit.ties, fit.rows(fit.ties, view));
    this.ranges ??= this.wholeRanges();
    this.drawLegend();
    glide &&= !matchMedia("(prefers-reduced-motion: reduce)").matches;
    for (let done = 0; done < 1 && turn === this.turn; ) {
      done = glide ? Math.min((performance.now() - began) / GLIDE_MS, 1) : 1;
      const eased = done * done * (3 - 2 * done);
      this.at = done < 1 ? to.map((own, k) => own.map((x, a) => from[k][a] + eased * (x - from[k][a]))) : to;
      this.makeTraces();
      await this.draw();
      if (done < 1) await new Promise(requestAnimationFrame);
    }
    if (turn === this.turn) this.node.ariaBusy = "false";
  }

  /** Ranges that hold everybody in every layer and wave, so that the axes stay as they play. */
  wholeRanges() {
    const { fit, view } = this;
    return [view.x, view.y].map((axis) => {
      const ends = (cloud) => extent(cloud.mean.filter((_, k) => k % fit.axes === axis)).map((x) => x / fit.perUnit);
      const [low, high] = extent(axis < 0 ? [0, ...fit.degrees({ layer: -1, time: -1 })] : Object.values(fit.clouds).flatMap(ends));
      const margin = 0.07 * (high - low) || 1;
      return [low - margin, high + margin];
    });
  }

  /** After the plot was dragged or scrolled. */
  readRanges() {
    this.ranges = [this.node.layout.xaxis.range, this.node.layout.yaxis.range].map((own) => [...own]);
  }

  /** `shift` is in widths and heights of the view. */
  move(factor, shift = [0, 0], center = null) {
    this.ranges = this.ranges.map(([low, high], k) => {
      const middle = (center?.[k] ?? (low + high) / 2) + shift[k] * (high - low);
      return [middle - (factor * (high - low)) / 2, middle + (factor * (high - low)) / 2];
    });
  }

  /** A zoom stays with the selected actor. */
  zoom(factor) {
    this.move(factor, [0, 0], this.view.actor < 0 ? null : this.at.map((own) => own[this.view.actor]));
  }

  /** Two fingers zoom. Plotly would take them for a drag, so it does not get to see them. */
  listenToPinches() {
    let apart = 0;
    const follow = (event) => {
      const [a, b] = event.touches;
      const now = b ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : 0;
      if (now && apart) this.move(apart / now), this.draw();
      if (now) event.preventDefault(), event.stopPropagation();
      apart = now;
    };
    for (const kind of ["touchstart", "touchmove", "touchend"]) byId("frame").addEventListener(kind, follow, { capture: true, passive: false });
  }

  listen(select) {
    const tip = byId("tip");
    let [pressed, hit] = [null, false];
    this.listenToPinches();
    this.node.on("plotly_click", ({ points }) => ((hit = true), select(points[0].customdata)));
    this.node.addEventListener("pointerdown", (event) => {
      pressed = event.isPrimary ? event : null;
      this.node.focus({ preventScroll: true });
    });
    addEventListener("pointerup", (event) => {
      const [start, actor] = [pressed, this.view.actor];
      pressed = null;
      if (!start || actor < 0 || Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4) return;
      // Plotly reports a click on a mark just after this. If it does not, the click was beside them.
      hit = false;
      setTimeout(() => hit || this.view.actor !== actor || select(-1), 150);
    });
    this.node.on("plotly_unhover", () => (tip.hidden = true));
    this.node.on("plotly_hover", ({ points: [point] }) => {
      const [x, y] = ["x", "y"].map((name) => point[`${name}axis`].d2p(point[name]));
      Object.assign(tip, { textContent: this.fit.actors[point.customdata], hidden: false });
      tip.style.left = `${Math.max(0, Math.min(x + 58, this.node.clientWidth - tip.offsetWidth))}px`;
      tip.style.top = `${y + 14}px`;
    });
    this.node.on("plotly_relayout", () => {
      this.readRanges();
      if (this.view.names) this.draw();
    });
  }
}
