// The bodies in their waves, seen from the side and a little from above (data: report/scene.py).
// Points are [along the waves, across them, up], in metres.
"use strict";

const MOST_TILES = 6;
const SIDES = 28; // of a cylinder
const STRIPS = 110; // of the surface
const LINKS = 24; // of a line

// A signal between its samples.
function valueAt(values, start, interval, time) {
  const place = Math.min(Math.max((time - start) / interval, 0), values.length - 1);
  const below = Math.floor(place);
  return values[below] + (place - below) * ((values[below + 1] ?? 0) - values[below]);
}

// The elevation at `count` even steps along the waves, each harmonic turned from one to the next.
function surfaceAt(waves, time, from, step, count) {
  const heights = new Float64Array(count);
  for (let j = 0, line = 0; waves && j < waves.k.length; j++) {
    line += Math.round(waves.lines[j]);
    const phase = line * waves.step * (time - waves.start) - waves.k[j] * from;
    const [cos, sin] = [Math.cos(waves.k[j] * step), -Math.sin(waves.k[j] * step)];
    let re = waves.re[j] * Math.cos(phase) - waves.im[j] * Math.sin(phase);
    let im = waves.re[j] * Math.sin(phase) + waves.im[j] * Math.cos(phase);
    for (let i = 0; i < count; i++) {
      heights[i] += re;
      const next = re * cos - im * sin;
      im = re * sin + im * cos;
      re = next;
    }
  }
  return heights;
}

// Rodrigues' formula: `arm` turned about the vector `turn`, by that vector's length.
function turned(arm, turn) {
  const angle = Math.hypot(...turn);
  if (!angle) return arm;
  const u = turn.map((part) => part / angle);
  const along = (u[0] * arm[0] + u[1] * arm[1] + u[2] * arm[2]) * (1 - Math.cos(angle));
  const cross = [u[1] * arm[2] - u[2] * arm[1], u[2] * arm[0] - u[0] * arm[2], u[0] * arm[1] - u[1] * arm[0]];
  return arm.map((part, i) => part * Math.cos(angle) + cross[i] * Math.sin(angle) + u[i] * along);
}

// Where a point that these joints carry is, for the coordinates q. The outermost moves it first.
const carried = (joints, q, point) =>
  joints.reduceRight((now, { index, axis, pin }) => {
    const step = axis.map((part) => part * q[index]);
    if (!pin) return now.map((part, i) => part + step[i]);
    return turned(now.map((part, i) => part - pin[i]), step).map((part, i) => part + pin[i]);
  }, point);

// Points along a line, which sags as a parabola where it is longer than the way between its ends.
function hanging({ ends, length, bed }, q) {
  const [a, b] = ends.map(({ at, joints }) => carried(joints, q, at));
  const chord = Math.hypot(...a.map((part, i) => b[i] - part));
  const sag = Math.sqrt((3 / 8) * chord * Math.max(length - chord, 0));
  return Array.from({ length: LINKS + 1 }, (_, k) => {
    const [x, y, z] = a.map((part, i) => part + ((b[i] - part) * k) / LINKS);
    return [x, y, Math.max(z - (4 * sag * k * (LINKS - k)) / LINKS ** 2, bed ?? -Infinity)];
  });
}

// The last pin that carries a body, unless that only turns it about itself.
function pivotOf({ joints, origin }) {
  const last = joints.findLastIndex((joint) => joint.pin);
  const arm = last < 0 ? 0 : Math.hypot(...origin.map((part, i) => part - joints[last].pin[i]));
  return arm > 1e-6 ? { at: joints[last].pin, joints: joints.slice(0, last) } : null;
}

function convexHull(points) {
  const half = (sorted) => {
    const kept = [];
    for (const p of sorted) {
      while (kept.length > 1) {
        const [a, b] = kept.slice(-2);
        if ((b[0] - a[0]) * (p[1] - a[1]) > (b[1] - a[1]) * (p[0] - a[0])) break;
        kept.pop();
      }
      kept.push(p);
    }
    return kept.slice(0, -1);
  };
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.reverse())];
}

// Whether one body stands inside another, seen from above.
const within = (inner, outer) =>
  Math.hypot(inner.origin[0] - outer.origin[0], inner.origin[1] - outer.origin[1]) + inner.radius < outer.radius;
const largest = (values) => values.reduce((peak, value) => Math.max(peak, Math.abs(value) || 0), 0);
const shaded = (colour, light) =>
  `rgb(${[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) * (1 - Math.abs(light)) + 255 * Math.max(light, 0))})`;

// One run's canvas. `size` is that of a body of which nothing is known.
class Tile {
  constructor(scene, size) {
    this.scene = scene;
    this.canvas = document.createElement("canvas");
    this.canvas.setAttribute("aria-label", `Animation of ${scene.name}`);
    this.bodies = scene.bodies.map((body) => ({ radius: 1.3 * size, bottom: -1.7 * size, top: size, ...body, pivot: pivotOf(body) }));
    const angle = (scene.heading * Math.PI) / 180;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    this.aligned = ([x, y, z]) => [x * cos + y * sin, y * cos - x * sin, z];

    const corners = this.bodies.flatMap(({ origin, radius, bottom, top, pivot }) => {
      const [s, c] = this.aligned(origin);
      return [[s - radius, c - radius, bottom], [s + radius, c + radius, top], ...(pivot ? [this.aligned(pivot.at)] : [])];
    });
    // A line's end counts where it is near; a far anchor would leave the bodies tiny.
    const near = 6 * Math.max(...this.bodies.map((body) => Math.max(body.radius, body.top - body.bottom)));
    for (const end of scene.lines.flatMap(({ ends }) => ends.map(({ at }) => this.aligned(at))))
      if (corners.some((corner) => Math.hypot(...corner.map((part, i) => part - end[i])) < near)) corners.push(end);
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1, 2].map((i) => end(...corners.map((p) => p[i]))));
    const widest = Math.max(...this.bodies.map((body) => body.radius));
    const tall = high[2] - low[2];
    const apart = high[1] - low[1] > 3 * widest; // as an array is, which is seen from higher up
    const beside = Math.max((apart ? 0.8 : 2) * widest, 0.5 * tall);
    const floor = Math.max(low[2] - 0.22 * tall, -(scene.depth ?? Infinity));
    this.low = [low[0] - beside, low[1] - 0.6 * widest, Math.min(floor, low[2])];
    this.high = [high[0] + beside, high[1] + 0.6 * widest, Math.max(high[2], 0) + 0.2 * tall];
    this.rise = apart ? 0.55 : 0.24;
  }

  // Fits the water to the canvas.
  begin() {
    const { canvas, low, high, rise } = this;
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    const flat = ([s, c, z]) => [s + 0.3 * c, z + rise * c];
    const [from, to] = [flat(low), flat(high)];
    this.scale = Math.min((width - 24) / (to[0] - from[0]), (height - 56) / (to[1] - from[1]));
    this.spare = ((width - 24) / this.scale - (to[0] - from[0])) / 2; // more water fills the width
    this.project = (point) => {
      const [x, y] = flat(point);
      return [width / 2 + this.scale * (x - (from[0] + to[0]) / 2), height / 2 - this.scale * (y - (from[1] + to[1]) / 2)];
    };
    this.pen = canvas.getContext("2d");
    this.pen.scale(ratio, ratio);
    Object.assign(this.pen, { lineJoin: "round", font: "12px system-ui, sans-serif" });
  }

  shape(points, fill, edge) {
    const { pen } = this;
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge });
    if (fill) pen.closePath(), pen.fill();
    if (edge) pen.stroke();
  }

  draw(time, stretch) {
    this.begin();
    const { scene, low, high, project } = this;
    const [from, to] = [low[0] - this.spare, high[0] + this.spare];
    const step = (to - from) / STRIPS;
    const heights = surfaceAt(scene.waves, time, from, step, STRIPS + 1).map((height) => height * stretch);
    const edge = (c) => [...heights].map((height, i) => project([from + i * step, c, height]));
    const level = (s) => valueAt(heights, from, step, s);
    const q = scene.motion.map((values) => stretch * valueAt(values, scene.start, scene.interval, time));
    const solids = this.bodies.map((body) => this.solid(body, q));
    solids.sort((a, b) => b.across - a.across || a.body.radius - b.body.radius); // the farthest first

    const [near, far] = [edge(low[1]), edge(high[1])];
    const bed = (s, c) => project([s, c, low[2]]);
    this.shape([bed(from, low[1]), near[0], ...far, bed(to, high[1]), bed(to, low[1])], "#dcecf7");
    for (const line of scene.lines) this.line(hanging(line, q).map(this.aligned));
    for (const solid of solids) this.cylinder(solid);
    const water = this.pen.createLinearGradient(far[0][0], 0, far[STRIPS][0], 0);
    const steepest = largest(heights) || 1;
    heights.forEach((height, i) => water.addColorStop(i / STRIPS, `rgba(86,165,222,${0.5 - (0.14 * height) / steepest})`));
    this.shape([...near, ...[...far].reverse()], water, "#4a97cf");
    this.shape([...near, bed(to, low[1]), bed(from, low[1])], "rgba(86,165,222,0.26)");
    this.shape([near[STRIPS], far[STRIPS], bed(to, high[1]), bed(to, low[1])], "rgba(60,135,195,0.36)");
    for (let i = 1; i < 6; i++) this.shape(edge(low[1] + ((high[1] - low[1]) * i) / 6), null, "rgba(255,255,255,0.4)");
    for (const solid of solids) this.emerged(solid, level, solids);
    for (const solid of solids) this.hinge(solid, q, solids);
    this.label(solids);
  }

  // The body's two rims where they are now.
  solid(body, q) {
    const move = (point) => carried(body.joints, q, point);
    const at = ([x, y], z) => this.aligned(move([body.origin[0] + x, body.origin[1] + y, z]));
    const outline = Array.from({ length: SIDES }, (_, i) => {
      const way = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * i) / SIDES + Math.PI / 4));
      return way.map((part, k) => (body.sides ? (body.sides[k] * part) / largest(way) : body.radius * part));
    });
    const rim = (z) => outline.map((point) => at(point, z));
    const [keel, head] = [at([0, 0], body.bottom), at([0, 0], body.top)];
    return { body, bottom: rim(body.bottom), top: rim(body.top), keel, head, across: Math.round(this.aligned(body.origin)[1]) };
  }

  // It ends where the water that is drawn does.
  line(points) {
    const { pen, low } = this;
    pen.save();
    pen.beginPath();
    pen.rect(0, 0, this.canvas.clientWidth, this.project([0, low[1], low[2]])[1]);
    pen.clip();
    pen.lineWidth = 1.5;
    this.shape(points.map(this.project), null, "#1d2733");
    pen.restore();
  }

  // With an arm to its body, and one to the body that carries it.
  hinge({ body }, q, solids) {
    if (!body.pivot) return;
    const [x, y] = this.project(this.aligned(carried(body.pivot.joints, q, body.pivot.at)));
    this.pen.lineWidth = 2;
    const chain = (joints) => joints.map((joint) => joint.index).join();
    const carries = (other) => other.joints.length && chain(other.joints) === chain(body.pivot.joints);
    for (const { keel, head } of solids.filter((solid) => solid.body === body || carries(solid.body))) {
      this.shape([[x, y], this.project(keel.map((part, i) => (part + head[i]) / 2))], null, "#1d2733");
    }
    this.pen.lineWidth = 1;
    if (!body.pivot.joints.length) this.shape([[x, y - 3], [x + 8, y + 11], [x - 8, y + 11]], "#1d2733");
    this.shape(Array.from({ length: 12 }, (_, i) => [x + 4 * Math.cos(i * 0.524), y + 4 * Math.sin(i * 0.524)]), "#fff", "#1d2733");
  }

  cylinder({ body, bottom, top }) {
    const colour = body.joints.length ? this.scene.colour : "#8a94a0";
    const outline = convexHull([...bottom, ...top].map(this.project));
    const xs = outline.map(([x]) => x);
    const side = this.pen.createLinearGradient(Math.min(...xs), 0, Math.max(...xs), 0);
    [[0, -0.1], [0.3, 0.25], [1, -0.35]].forEach(([at, light]) => side.addColorStop(at, shaded(colour, light)));
    this.shape(outline, side, shaded(colour, -0.45));
    this.shape(top.map(this.project), shaded(colour, 0.45), shaded(colour, -0.45));
  }

  // The part above the water once more, and then what stands up through its deck, such as a spar.
  emerged(solid, level, solids) {
    const above = ({ body, bottom, top }, heightAt) => {
      const shares = bottom.map((p, i) => (heightAt((p[0] + top[i][0]) / 2) - p[2]) / (top[i][2] - p[2]));
      const cut = bottom.map((p, i) => p.map((part, k) => part + Math.min(Math.max(shares[i], 0), 1) * (top[i][k] - part)));
      if (shares.some((share) => share < 1)) this.cylinder({ body, bottom: cut, top });
    };
    above(solid, level);
    for (const other of solids) if (within(other.body, solid.body)) above(other, () => solid.head[2]);
  }

  label(solids) {
    const { pen, canvas, scene } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    pen.fillStyle = "#1d2733";
    for (const { body, keel, head } of solids.length > 1 ? solids : []) {
      const reach = body.radius * this.scale;
      const onDeck = 2 * reach > pen.measureText(body.name).width + 6 && !solids.some((other) => within(other.body, body));
      const [x, y] = this.project(onDeck ? head : keel.map((part, i) => (part + head[i]) / 2));
      pen.textAlign = onDeck ? "center" : "left";
      pen.fillText(body.name, onDeck ? x : x + 1.05 * reach + 4, y + 4);
    }
    const decade = 10 ** Math.floor(Math.log10(90 / this.scale));
    const metres = decade * [5, 2, 1].find((digit) => digit * decade * this.scale <= 90);
    this.shape([[12, height - 14], [12 + metres * this.scale, height - 14]], null, "#1d2733");
    Object.assign(pen, { fillStyle: "#566270", textAlign: "left" });
    pen.fillText(`${Number(metres.toPrecision(1))} m`, 18 + metres * this.scale, height - 10);
    pen.textAlign = "right";
    if (scene.waves) pen.fillText(`waves, heading ${scene.heading}° →`, width - 12, height - 10);
    Object.assign(pen, { fillStyle: "#1d2733", textAlign: "left", font: "600 13px system-ui, sans-serif" });
    pen.fillText(scene.name, 12, 21);
  }
}

// The tiles of the picked runs on one clock, which goes round the picked span.
class Player {
  constructor(onTime) {
    Object.assign(this, { onTime, tiles: [], span: [0, 1], time: 0, playing: false });
    for (const id of ["animation", "tiles", "play", "time", "clock", "speed", "stretch"]) {
      this[`${id}Element`] = document.getElementById(id);
    }
    this.playElement.addEventListener("click", () => this.toggle());
    this.timeElement.addEventListener("input", () => this.seek(Number(this.timeElement.value)));
    this.stretchElement.addEventListener("change", () => this.seek(this.time));
    addEventListener("resize", () => this.seek(this.time));
  }

  show(scenes, span) {
    scenes = scenes.slice(0, MOST_TILES);
    const turns = (scene) => scene.bodies.some((body) => body.joints.some((joint) => joint.pin));
    const reach = (scene) => (turns(scene) ? 0 : largest(scene.motion.map(largest)));
    const swell = ({ waves }) => (waves ? 2.5 * Math.hypot(...waves.re, ...waves.im) : 0);
    const size = Math.max(0, ...scenes.map(reach), ...scenes.map(swell)) || 1;
    this.tiles = scenes.map((scene) => new Tile(scene, size));
    const across = scenes.length === 4 || scenes[0]?.bodies.length > 4 ? 2 : 3;
    this.tilesElement.style.gridTemplateColumns = `repeat(auto-fit, minmax(max(min(340px, 100%), ${Math.floor(90 / across)}%), 1fr))`;
    this.tilesElement.replaceChildren(...this.tiles.map((tile) => tile.canvas));
    this.animationElement.hidden = !scenes.length;
    this.span = span;
    Object.assign(this.timeElement, { min: span[0], max: span[1] });
    this.seek(this.time);
  }

  seek(time) {
    this.time = time >= this.span[0] && time <= this.span[1] ? time : this.span[0];
    this.timeElement.value = this.time;
    this.clockElement.value = `t = ${this.time.toFixed(1)} s`;
    for (const tile of this.tiles) tile.draw(this.time, Number(this.stretchElement.value));
    this.onTime(this.tiles.length ? this.time : null);
  }

  toggle() {
    this.playing = !this.playing;
    this.playElement.textContent = this.playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    let last;
    const frame = (now) => {
      this.seek(this.time + (Number(this.speedElement.value) * Math.min(now - (last ?? now), 100)) / 1000);
      last = now;
      this.request = requestAnimationFrame(frame);
    };
    if (this.playing) this.request = requestAnimationFrame(frame);
  }
}
