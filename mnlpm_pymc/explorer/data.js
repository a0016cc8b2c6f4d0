// The fit, as content.py packed it. A layer or a time of -1 stands for all of them.

const byId = (id) => document.getElementById(id);
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** A number with all its digits, but for the last ones that arithmetic leaves. */
const inFull = (number) => String(+number.toPrecision(15));

/** Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function unpack(key, value) {
  const kinds = { i1: Int8Array, i2: Int16Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };
  return value?.base64 === undefined ? value : new kinds[value.kind](bytesOf(value.base64).buffer);
}

class Fit {
  static async read() {
    const packed = new Response(bytesOf(byId("data").textContent)).body;
    const text = await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).text();
    return new Fit(JSON.parse(text, unpack));
  }

  constructor(content) {
    Object.assign(this, content);
    this.n = this.actors.length;
    this.everybody = this.actors.map((_, actor) => actor);
    for (const dyads of [this.ties, this.missing, this.gaps]) {
      dyads.ofActor = this.actors.map(() => []);
      for (const end of [dyads.source, dyads.target]) end.forEach((a, row) => dyads.ofActor[a].push(row));
    }
  }

  /** The rows of `dyads` in the view's layer and wave: all of them, or one actor's. */
  rows(dyads, { layer, time }, actor = -1) {
    const rows = actor < 0 ? [...dyads.layer.keys()] : dyads.ofActor[actor];
    return rows.filter((r) => (layer < 0 || dyads.layer[r] === layer) && (time < 0 || dyads.time[r] === time));
  }

  partner(dyads, row, actor) {
    return dyads.source[row] + dyads.target[row] - actor;
  }

  /** An actor's ties that are new in the view's wave, and those of the wave before that it lacks. */
  changes({ layer, time }, actor) {
    if (time < 1) return { gained: [], lost: [] };
    const [now, before] = [time, time - 1].map((own) => this.rows(this.ties, { layer, time: own }, actor));
    const key = (dyads, r) => `${dyads.layer[r]},${dyads.source[r]},${dyads.target[r]}`;
    const only = (rows, others, then) => {
      const known = new Set([...others.map((r) => key(this.ties, r)), ...this.rows(this.gaps, { layer, time: then }, actor).map((r) => key(this.gaps, r))]);
      const there = (r) => [this.ties.source[r], this.ties.target[r]].every((a) => this.isPresent({ layer: this.ties.layer[r], time: then }, a));
      return rows.filter((r) => !known.has(key(this.ties, r)) && there(r));
    };
    return { gained: only(now, before, time - 1), lost: only(before, now, time) };
  }

  /** Over all waves, they are those of the last one. */
  likeliest({ layer, time }, actor) {
    const rows = this.rows(this.missing, { layer, time: time < 0 ? this.times.length - 1 : time }, actor);
    return rows.sort((a, b) => a - b).slice(0, this.top);
  }

  degrees(view) {
    const counts = new Float64Array(this.n);
    for (const row of this.rows(this.ties, view)) {
      counts[this.ties.source[row]]++;
      counts[this.ties.target[row]]++;
    }
    return counts;
  }

  isPresent({ layer, time }, actor) {
    const waves = Math.max(this.times.length, 1);
    for (let slice = 0; slice * this.n < this.present.length; slice++) {
      const shown = (layer < 0 || Math.floor(slice / waves) === layer) && (time < 0 || slice % waves === time);
      if (shown && this.present[slice * this.n + actor]) return true;
    }
    return !this.present.length;
  }

  cloud({ layer, time }) {
    return this.clouds[`${layer},${time}`] ?? this.clouds[`-1,${time}`];
  }

  /** Where an actor's numbers are, among the roles and actors of the view's cloud. */
  place(view, actor) {
    return Math.min(view.role, this.cloud(view).roles - 1) * this.n + actor;
  }

  /** `name` is "mean" or "sd". */
  moment(name, view, actor, axis) {
    return this.cloud(view)[name][this.place(view, actor) * this.axes + axis] / this.perUnit;
  }

  /** An axis of -1 is the number of ties. */
  coordinates(view, axis) {
    if (axis < 0) return this.degrees(view);
    const [mean, first] = [this.cloud(view).mean, this.place(view, 0)];
    return Float64Array.from(this.everybody, (a) => mean[(first + a) * this.axes + axis] / this.perUnit);
  }

  correlation(view, actor) {
    const [a, b, K] = [Math.min(view.x, view.y), Math.max(view.x, view.y), this.axes];
    if (a === b || a < 0) return Number(a === b);
    const pair = (a * (2 * K - a - 1)) / 2 + b - a - 1;
    return (this.cloud(view).r[(this.place(view, actor) * K * (K - 1)) / 2 + pair] ?? 0) / 100;
  }

  /** The root-mean-square distance of each actor's draws from their mean. */
  uncertainties(view) {
    const [sd, first] = [this.cloud(view).sd, this.place(view, 0)];
    const own = (a) => sd.subarray((first + a) * this.axes, (first + a + 1) * this.axes);
    return Float64Array.from(this.everybody, (a) => Math.hypot(...own(a)) / this.perUnit);
  }
}
