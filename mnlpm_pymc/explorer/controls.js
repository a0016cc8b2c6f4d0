// The controls, which change the view, and the start.

const [PAUSE_MS, FEW_TIES, FEW_ACTORS] = [900, 600, 60];

class Controls {
  constructor(fit) {
    const view = { layer: fit.overall ? -1 : 0, time: -1, role: 0, x: 0, y: fit.axes > 1 ? 1 : -1, actor: -1 };
    Object.assign(view, { color: fit.firstColumn, allTies: fit.ties.layer.length <= FEW_TIES, names: fit.n <= FEW_ACTORS });
    Object.assign(this, { fit, view, map: new ActorMap(fit, view), playing: null });
    this.select = this.select.bind(this);
    this.panel = new Panel(fit, view, this.select);
    this.search = new Search(fit, this.select);
    this.fillMenus();
    this.bindButtons();
    this.map.node.onkeydown = (event) => this.press(event);
    document.onkeydown = (event) => {
      if (event.key !== "/" || event.target.matches("#search, select")) return;
      event.preventDefault();
      byId("search").focus();
    };
  }

  fillMenus() {
    const { fit, view, map } = this;
    const axes = [...Array.from({ length: fit.axes }, (_, k) => [k, `Dimension ${k + 1}`]), [-1, "Number of ties"]];
    const computed = [["ties", "Number of ties"], ["uncertainty", "Uncertainty"]];
    const menus = {
      layer: [...(fit.overall ? [[-1, "All layers"]] : []), ...fit.layers.entries()],
      time: [[-1, "All waves"], ...fit.times.entries()],
      role: [...["Sender", "Receiver"].slice(0, 1 + fit.directed.includes(true)).entries()],
      color: [[-1, "Nothing"], ...fit.columns.map((column) => column.name).entries(), ...computed],
      x: axes,
      y: axes,
    };
    for (const [name, entries] of Object.entries(menus)) {
      const menu = byId(name);
      menu.append(...entries.map(([value, text]) => element("option", { value }, text)));
      menu.value = view[name];
      menu.closest(".field").hidden = entries.length < 2;
      menu.onchange = () => {
        view[name] = entries[menu.selectedIndex][0];
        if (name === this.playing?.name) this.play(name);
        if (name === "color") map.hidden.clear();
        if (name === "x" || name === "y") map.ranges = null;
        this.show(["layer", "time", "role"].includes(name));
      };
    }
  }

  bindButtons() {
    for (const [id, name] of [["all-ties", "allTies"], ["names", "names"]]) {
      byId(id).checked = this.view[name];
      byId(id).onchange = () => ((this.view[name] = byId(id).checked), this.show());
    }
    for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["reset", "0"]]) byId(id).onclick = () => this.act(key);
    for (const format of ["png", "svg"]) byId(`save-${format}`).onclick = () => savePicture(this.map, format);
    for (const name of ["layer", "time"]) {
      byId(`play-${name}`).onclick = () => this.play(name);
      byId(`play-${name}`).hidden = this.fit[`${name}s`].length < 2;
    }
  }

  show(glide = false) {
    const { fit, view } = this;
    const menus = ["layer", ...(fit.times.length ? ["time"] : [])];
    this.map.caption = menus.map((name) => byId(name).selectedOptions[0].text).join(", ");
    byId("role").disabled = fit.cloud(view).roles < 2;
    byId("role").title = byId("role").disabled ? "Choose a layer to tell senders from receivers" : "";
    this.panel.update();
    return this.map.update(glide);
  }

  select(actor) {
    this.view.actor = actor;
    if (actor >= 0 && !this.map.inSight(actor)) this.map.zoom(1);
    this.show();
    this.panel.node.parentNode.scrollTop = 0;
    // On a narrow screen the details are below the map, which goes to the top to make room.
    if (actor >= 0 && this.panel.node.getBoundingClientRect().top > innerHeight - 80) byId("frame").scrollIntoView();
  }

  /** Start to step through the layers or the waves, or stop. */
  async play(name) {
    const own = (this.playing = this.playing?.name === name ? null : { name });
    for (const each of ["layer", "time"]) {
      const on = own?.name === each;
      Object.assign(byId(`play-${each}`), { ariaPressed: String(on), textContent: on ? "Stop" : "Play" });
    }
    while (own && own === this.playing) {
      byId(name).value = this.view[name] = (this.view[name] + 1) % this.fit[`${name}s`].length;
      await this.show(true);
      await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    }
  }

  /** Do what a key stands for, and return whether it stands for anything. */
  act(key) {
    const { fit, view, map } = this;
    const shift = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowDown: [0, -0.2], ArrowUp: [0, 0.2] }[key];
    const factor = { "+": 1 / 1.6, "=": 1 / 1.6, "-": 1.6 }[key];
    const actor = { n: (view.actor + 1) % fit.n, p: (view.actor > 0 ? view.actor : fit.n) - 1, Escape: -1 }[key];
    if (actor !== undefined) return this.select(actor), true;
    if (shift) map.move(1, shift);
    else if (factor) map.zoom(factor);
    else if (key === "0") map.ranges = map.wholeRanges();
    else return false;
    return map.draw(), true;
  }

  press(event) {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && this.act(event.key)) event.preventDefault();
  }
}

async function start() {
  const fit = await Fit.read();
  byId("summary").textContent = fit.summary;
  byId("notes").append(...fit.notes.map((note) => element("li", {}, note)));
  Object.assign(byId("warning"), { textContent: fit.warning, hidden: !fit.warning });
  const controls = new Controls(fit);
  await controls.show();
  controls.map.listen(controls.select);
  new ResizeObserver(() => controls.map.draw()).observe(byId("frame"));
  onbeforeprint = () => controls.map.draw({ width: 680, height: 560 });
  // Firefox still has the paper's layout when this event comes.
  onafterprint = () => requestAnimationFrame(() => controls.map.draw());
}

start().catch((error) => {
  byId("summary").textContent = `This page could not start. It needs a browser from 2023 or later. (${error})`;
  throw error;
});
