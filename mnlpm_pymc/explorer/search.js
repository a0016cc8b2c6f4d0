// Finding an actor by its name or by an attribute, whatever the case and the accents.

const MATCHES_AT_ONCE = 50;
/** Letters and marks that Unicode does not take apart, as they are typed without them. */
const TYPED_AS = { ł: "l", ø: "o", đ: "d", ð: "d", ı: "i", ħ: "h", ß: "ss", æ: "ae", œ: "oe", þ: "th", "’": "'", "‘": "'", ʼ: "'", ʻ: "'", "–": "-" };
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^ -~]/gu, (own) => TYPED_AS[own] ?? own);

class Search {
  constructor(fit, select) {
    Object.assign(this, { fit, select, input: byId("search"), list: byId("matches"), found: [], active: 0 });
    this.names = fit.actors.map(folded);
    this.input.oninput = this.input.onfocus = () => this.show(this.matches(folded(this.input.value.trim())));
    this.input.onblur = () => this.close();
    this.list.onmousedown = (event) => event.preventDefault(); // so that scrolling keeps it open
    this.list.onscroll = () => this.list.scrollTop + 2 * this.list.clientHeight > this.list.scrollHeight && this.extend();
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
    for (const column of this.fit.columns) {
      column.folded ??= column.texts.map((text) => folded(text ?? ""));
      const [name, why] = [folded(column.name), (a) => ` ${column.name}: ${column.texts[a]}`];
      const value = wanted.startsWith(name) && wanted.slice(name.length).replace(/^[\s:=]+/, "");
      if (value) add((a) => (Number.isNaN(+value) ? column.folded[a].startsWith(value) : column.folded[a] === value), why);
      if (!column.numbers) add((a) => column.folded[a].includes(wanted), why);
    }
    return [...found];
  }

  show(found) {
    this.found = found;
    const none = element("li", { className: "aside", role: "option", ariaDisabled: "true" }, "No actor matches");
    this.list.replaceChildren(...(found.length ? [] : [none]));
    this.extend();
    this.list.hidden = !this.input.value.trim();
    this.input.ariaExpanded = String(!this.list.hidden);
    this.highlight(0);
  }

  /** List some more of the matches. */
  extend() {
    const first = this.list.children.length;
    const lines = this.found.slice(first, first + MATCHES_AT_ONCE).map(([actor, why], k) => {
      const state = { id: `match-${first + k}`, role: "option", onclick: () => this.choose(first + k) };
      return element("li", state, this.fit.actors[actor], element("span", { className: "aside" }, why));
    });
    this.list.append(...lines);
  }

  highlight(active) {
    this.active = active;
    while (this.list.children.length <= active) this.extend();
    [...this.list.children].forEach((line, k) => (line.ariaSelected = String(k === active && k < this.found.length)));
    this.list.children[active].scrollIntoView({ block: "nearest" });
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
