// The plot. Users' text reaches Plotly only as escaped names; the legend and the tip are our own.

const SHAPES = [["circle", "●"], ["square", "■"], ["triangle-up", "▲"], ["diamond", "◆"], ["triangle-down", "▼"], ["cross", "✚"]];
const VIRIDIS = ["#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725"];
const [MOST_IN_SVG, MOST_TIES, MOST_NAMES, GLIDE_MS] = [1000, 20000, 150, 600];
/** The radius, in standard deviations, that holds 95% of a normal distribution in the plane. */
const RADIUS = Math.sqrt(-2 * Math.log(0.05));

const plainName = (text) =>
  (text.length > 24 ? `${text.slice(0, 23)}…` : text).replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

class ActorMap {
  constructor(fit, view) {
    Object.assign(this, { fit, view, node: byId("map"), hidden: new Set(), turn: 0 });
    this.type = fit.n > MOST_IN_SVG && document.createElement("canvas").getContext("webgl") ? "scattergl" : "scatter";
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
        const [low, high] = set.range.map((x) => element("span", {}, String(+x.toPrecision(4))));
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
      if (actors.length) traces.push(this.points("actors", actors, { marker }));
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
    return { name: "uncertainty", type: this.type, mode: "lines", x, y, hoverinfo: "skip", ...style };
  }

  selection(actor) {
    const { fit, view, type } = this;
    const [ties, missing] = [fit.rows(fit.ties, view, actor), fit.likeliest(view, actor)];
    const ends = [...ties.map((r) => fit.partner(fit.ties, r, actor)), ...missing.map((r) => fit.partner(fit.missing, r, actor))];
    const ring = (size, width) => ({ marker: { size, color: "rgba(0,0,0,0)", line: { color: "#000", width } } });
    return [
      this.ellipse(actor),
      this.lines("own ties", fit.ties, ties, { color: "#333", width: 1.2 }, type),
      this.lines("missing ties", fit.missing, missing, { color: "#D55E00", width: 2, dash: "dot" }, type),
      this.points("partners", [...new Set(ends)], ring(this.size + 4, 1)),
      this.points("selected", [actor], ring(this.size + 10, 3)),
    ];
  }

  inSight(actor) {
    return this.at.every((own, k) => this.ranges[k][0] <= own[actor] && own[actor] <= this.ranges[k][1]);
  }

  draw() {
    const { fit, view } = this;
    const shown = this.groups.filter((_, k) => !this.hidden.has(k));
    const traces = shown.flatMap((set) => this.actorTraces(set));
    const said = [counted(this.allTies.length, "tie")];
    if (view.allTies && this.allTies.length <= MOST_TIES) {
      traces.unshift(this.lines("ties", fit.ties, this.allTies, { color: "rgba(0,0,0,0.13)", width: 1 }, this.type));
    } else if (view.allTies) said.push("too many to draw, so choose a layer or an actor");
    if (view.names) {
      const named = shown.flatMap((set) => set.actors).filter((a) => a !== view.actor && this.inSight(a));
      if (named.length <= MOST_NAMES) traces.push(this.labels(named));
      else said.push("zoom in to see names");
    }
    if (this.present.includes(false)) said.push("hollow marks are absent actors");
    if (view.actor >= 0) {
      traces.push(...this.selection(view.actor));
      said.push(`selected: ${fit.actors[view.actor]}`);
    }
    const status = `${this.caption}: ${said.join("; ")}.`;
    if (byId("status").textContent !== status) byId("status").textContent = status;
    const axis = (k, own) => ({
      title: { text: own < 0 ? "Number of ties" : `Dimension ${own + 1}`, standoff: 4 },
      range: [...this.ranges[k]],
      zeroline: false,
      gridcolor: "#eee",
    });
    const layout = { xaxis: axis(0, view.x), yaxis: axis(1, view.y), margin: { l: 48, r: 4, t: 4, b: 40 } };
    if (view.actor >= 0) layout.annotations = [this.nameTag(view.actor)];
    if (view.x >= 0 && view.y >= 0) layout.yaxis.scaleanchor = "x";
    Object.assign(layout, { showlegend: false, dragmode: "pan", hovermode: "closest", font: { family: "system-ui, sans-serif" } });
    const config = { scrollZoom: true, displaylogo: false, doubleClick: false, showTips: false };
    return Plotly.react(this.node, traces, layout, { ...config, modeBarButtons: [["toImage"]] });
  }

  /** Show the view. With `glide`, the actors move there from where they were. */
  async update(glide = false) {
    const { fit, view } = this;
    const [turn, from, began] = [++this.turn, this.at, performance.now()];
    const to = [view.x, view.y].map((axis) => fit.coordinates(view, axis));
    this.node.ariaBusy = "true";
    this.groups = this.sets().filter((set) => set.actors.length);
    this.present = fit.everybody.map((a) => fit.isPresent(view, a));
    this.allTies = fit.rows(fit.ties, view);
    this.ranges ??= this.wholeRanges();
    this.drawLegend();
    glide &&= !matchMedia("(prefers-reduced-motion: reduce)").matches;
    for (let done = 0; done < 1 && turn === this.turn; ) {
      done = glide ? Math.min((performance.now() - began) / GLIDE_MS, 1) : 1;
      const eased = done * done * (3 - 2 * done);
      this.at = done < 1 ? to.map((own, k) => own.map((x, a) => from[k][a] + eased * (x - from[k][a]))) : to;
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

  /** After the plot was dragged, scrolled or fitted to its frame. */
  readRanges() {
    this.ranges = [this.node.layout.xaxis.range, this.node.layout.yaxis.range].map((own) => [...own]);
  }

  /** `shift` is in widths and heights of the view. */
  move(factor, shift = [0, 0], center = null) {
    this.readRanges();
    this.ranges = this.ranges.map(([low, high], k) => {
      const middle = (center?.[k] ?? (low + high) / 2) + shift[k] * (high - low);
      return [middle - (factor * (high - low)) / 2, middle + (factor * (high - low)) / 2];
    });
  }

  /** A zoom stays with the selected actor. */
  zoom(factor) {
    this.move(factor, [0, 0], this.view.actor < 0 ? null : this.at.map((own) => own[this.view.actor]));
  }

  listen(select) {
    const tip = byId("tip");
    this.node.on("plotly_click", ({ points }) => select(points[0].customdata));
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
