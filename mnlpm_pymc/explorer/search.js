// Finding an actor by its name or by an attribute, whatever the case and the accents.

const MOST_MATCHES = 10;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

class Search {
  constructor(fit, select) {
    Object.assign(this, { fit, select, input: byId("search"), list: byId("matches"), found: [], active: 0 });
    this.names = fit.actors.map(folded);
    this.input.oninput = this.input.onfocus = () => this.show(this.matches(folded(this.input.value.trim())));
    this.input.onblur = () => this.close();
    this.input.onkeydown = (event) => this.press(event);
  }

  /** Pairs of an actor and the attribute that matched, the best first. */
  matches(wanted) {
    if (!wanted) return [];
    const found = new Map();
    const add = (has, why) => {
      for (const actor of this.fit.everybody) if (!found.has(actor) && has(actor)) found.set(actor, why(actor));
    };
    add((a) => this.fit.actors[a] === this.input.value.trim(), () => "");
    add((a) => this.names[a] === wanted, () => "");
    add((a) => this.names[a].startsWith(wanted), () => "");
    add((a) => this.names[a].includes(wanted), () => "");
    for (const column of this.fit.columns.filter((own) => !own.numbers)) {
      column.folded ??= column.texts.map((text) => folded(text ?? ""));
      add((a) => column.folded[a].includes(wanted), (a) => ` ${column.name}: ${column.texts[a]}`);
    }
    return [...found];
  }

  show(found) {
    this.found = found.slice(0, MOST_MATCHES);
    const lines = this.found.map(([actor, why], k) => {
      const onmousedown = (event) => (event.preventDefault(), this.choose(k));
      const reason = element("span", { className: "aside" }, why);
      return element("li", { id: `match-${k}`, role: "option", onmousedown }, this.fit.actors[actor], reason);
    });
    const left = found.length - lines.length;
    const note = found.length ? `and ${left.toLocaleString("en")} more` : "No actor matches";
    if (left || !found.length) lines.push(element("li", { className: "aside", role: "option", ariaDisabled: "true" }, note));
    this.list.replaceChildren(...lines);
    this.list.hidden = !this.input.value.trim();
    this.input.ariaExpanded = String(!this.list.hidden);
    this.highlight(0);
  }

  highlight(active) {
    this.active = active;
    this.found.forEach((_, k) => (this.list.children[k].ariaSelected = String(k === active)));
    this.input.setAttribute("aria-activedescendant", this.found.length ? `match-${active}` : "");
  }

  close() {
    this.found = [];
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
  }

  choose(k) {
    const [actor] = this.found[k];
    this.input.value = "";
    this.close();
    this.select(actor);
  }

  press(event) {
    const [step, count] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], this.found.length];
    if (step && count) this.highlight((this.active + step + count) % count);
    else if (event.key === "Enter" && count) this.choose(this.active);
    else if (event.key === "Escape") this.close();
    else return;
    event.preventDefault();
  }
}
