// Drawing on canvases, in the manner of pictures/frames.py. Sizes follow the page's text, for a projector.

const { colours, kinds } = data;
const LABELS = 69; // the width of the charts' left margin
const INSET = 14;
const FUTURE = 0.65; // how much white veils what is still to come

const hue = (number) => colours.hues[number % colours.hues.length];
const shade = (number) => colours.shades[number % colours.shades.length];
const figure = (value, places = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });

/** The index of the last of these ascending times that is not after `time`, or 0. */
function lastBy(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** How far a time is on the way from `times[at]` to the next of them. */
function shareOf(times, at, time) {
  return times[at] < time && time < times[at + 1] ? (time - times[at]) / (times[at + 1] - times[at]) : 0;
}

/** A track's way so far, which ends at the present position. */
function behind({ times, points }, time) {
  const at = lastBy(times, time);
  const [share, next] = [shareOf(times, at, time), points[at + 1] ?? points[at]];
  return [...points.slice(0, at + 1), points[at].map((from, axis) => from + share * (next[axis] - from))];
}

/** Clears a canvas, and draws on it in units of a fifteenth of the page's text size. */
class Pen {
  constructor(canvas) {
    const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 15;
    const { clientWidth, clientHeight } = canvas;
    [this.width, this.height] = [clientWidth / unit, clientHeight / unit];
    [canvas.width, canvas.height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
    this.context = canvas.getContext("2d");
    this.context.scale(unit * devicePixelRatio, unit * devicePixelRatio);
    Object.assign(this.context, { lineJoin: "round", textBaseline: "middle" });
  }

  paint(trace, { fill, edge, width = 1, opacity = 1 }) {
    const { context } = this;
    context.beginPath();
    trace(context);
    Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth: width, globalAlpha: opacity });
    if (fill) context.fill();
    if (edge) context.stroke();
    context.globalAlpha = 1;
  }

  path(points, style) {
    this.paint((context) => points.forEach((point) => context.lineTo(...point)), style);
  }

  box(x, y, toX, toY, style) {
    this.paint((context) => context.rect(x, y, toX - x, toY - y), style);
  }

  disc(x, y, radius, style) {
    this.paint((context) => context.arc(x, y, radius, 0, 2 * Math.PI), style);
  }

  text(x, y, words, { align = "center", colour = colours.muted, font = "12px", room } = {}) {
    Object.assign(this.context, { textAlign: align, fillStyle: colour, font: `${font} system-ui, sans-serif` });
    this.context.fillText(words, x, y, room);
  }

  cross(x, y, size = 4, opacity = 1) {
    const style = { edge: colours.late, width: size / 2, opacity };
    for (const side of [-size, size]) this.path([[x - size, y - side], [x + size, y + side]], style);
  }

  depot(x, y, size = 7) {
    this.path([[x - size, y], [x, y - size], [x + size, y], [x, y + size]], { fill: colours.ink });
  }

  spot(x, y, kind, number) {
    if (kind === kinds["in a load"]) this.disc(x, y, 4, { fill: hue(number) });
    else if (kind === kinds.ready) this.box(x - 3, y - 3, x + 3, y + 3, { fill: colours.ink });
    else if (kind === kinds.waiting) this.disc(x, y, 3, { fill: colours.paper, edge: colours.muted });
    else this.disc(x, y, 2, { fill: colours.faint });
  }

  worker(x, y, marker, number, label) {
    const [size, style] = [label ? 8.5 : 5, { fill: colours.paper, edge: hue(number), width: 2.5 }];
    if (marker === "vehicle") this.box(x - size, y - size, x + size, y + size, style);
    else this.disc(x, y, size, style);
    this.text(x, y + 0.5, label, { colour: colours.ink, font: "bold 12px", room: 14 });
  }

  /** Where a time is in a chart. */
  x(time) {
    return LABELS + ((this.width - LABELS - 1) * (time - data.start)) / (data.end - data.start);
  }

  playhead(time) {
    this.box(this.x(time), 0, this.width, this.height, { fill: colours.panel, opacity: FUTURE });
    this.path([[this.x(time), 0], [this.x(time), this.height]], { edge: colours.ink, width: 1.5 });
  }
}

function drawSign(canvas) {
  const [pen, name] = [new Pen(canvas), canvas.dataset.sign];
  const middle = [pen.width / 2, pen.height / 2];
  if (name === "late") pen.cross(...middle);
  else if (name === "depot") pen.depot(...middle);
  else if (name in kinds) pen.spot(...middle, kinds[name], 0);
  else pen.worker(...middle, name, 0, "0");
}

function projection(pen, { bounds: [left, bottom, right, top], stretch }) {
  const fitX = (pen.width - 2 * INSET) / (right - left);
  const fitY = (pen.height - 2 * INSET) / (top - bottom);
  const [across, up] = [Math.min(fitX, fitY * stretch), Math.min(fitY, fitX * stretch)];
  return (x, y) => [pen.width / 2 + across * (x - (left + right) / 2), pen.height / 2 - up * (y - (bottom + top) / 2)];
}

/** A time of NaN leaves only what never moves. */
function drawMap(canvas, map, time) {
  const pen = new Pen(canvas);
  const at = projection(pen, map);
  for (const [x, y, toX, toY] of map.racks) pen.box(...at(x, y), ...at(toX, toY), { fill: colours.rack });
  for (const [x, y, name] of map.labels) pen.text(at(x, y)[0], at(x, y)[1] - 7, name, { align: "left", room: 70 });

  // Pickers keep to their own side of an aisle, so that one route does not hide another.
  const aside = (points, track) => {
    const shift = map.marker === "picker" && track.label ? 1.8 * (((track.hue + 2) % 5) - 2) : 0;
    return points.map((point) => at(...point).map((value) => value + shift));
  };
  const tracks = map.tracks.filter((track) => track.since <= time && time < track.until);
  for (const each of tracks) pen.path(aside(each.points, each), { edge: hue(each.hue), width: 1.5, opacity: 0.45 });
  for (const each of tracks) pen.path(aside(behind(each, time), each), { edge: hue(each.hue), width: 2.5 });
  for (const depot of map.depots) pen.depot(...at(...depot), map.depots.length < 3 ? 7 : 3.5);

  const spots = map.spots.filter(([, , since, until]) => since <= time && time < until);
  for (const [x, y, , , due, kind, number] of spots) if (due >= time) pen.spot(...at(x, y), kind, number);
  for (const [x, y, , , due, kind] of spots) {
    if (due < time && kind !== kinds.done) pen.disc(...at(x, y), 4.2, { fill: colours.panel });
    if (due < time) pen.cross(...at(x, y), ...(kind === kinds.done ? [3, 0.55] : []));
  }
  for (const track of tracks.filter(({ times }) => times[0] <= time && time < times.at(-1))) {
    pen.worker(...aside(behind(track, time), track).at(-1), map.marker, track.hue, track.label);
  }
}

function drawGantt(canvas, side, time) {
  const pen = new Pen(canvas);
  const pitch = pen.height / Math.max(1, side.lanes.length);
  pen.box(LABELS, 0, pen.width, pen.height, { fill: colours.panel });
  side.lanes.forEach((name, lane) => {
    if (lane % Math.ceil(11 / pitch)) return;
    pen.text(LABELS - 6, Math.max(6, pitch * (lane + 0.5)), name, { align: "right", room: LABELS - 6 });
  });
  const half = Math.min(0.38 * pitch, 16);
  for (const [lane, number, start, end] of side.bars) {
    const [left, y] = [pen.x(start), pitch * (lane + 0.5)];
    const width = pen.x(end) - left;
    pen.box(left, y - half, left + Math.max(0.8 * width, width - 1.2), y + half, { fill: hue(number) });
  }
  for (const [lane, at] of side.misses) {
    const [size, y] = [Math.min(3, pitch / 3), pitch * (lane + 0.5)];
    pen.disc(pen.x(at), y, size * 1.6, { fill: colours.paper });
    pen.cross(pen.x(at), y, size);
  }
  pen.playhead(time);
}

function drawStack(canvas, times, series, most, time) {
  const pen = new Pen(canvas);
  pen.box(LABELS, 0, pen.width, pen.height, { fill: colours.panel });
  pen.text(LABELS - 6, 7, most.toLocaleString("en"), { align: "right", room: LABELS - 6 });
  pen.text(LABELS - 6, pen.height - 6, "0", { align: "right" });
  const xs = times.map((at) => pen.x(at));
  let sums = times.map(() => 0);
  const stacks = Object.values(series).map((values) => (sums = sums.map((sum, at) => sum + values[at])));
  for (const [number, stack] of [...stacks.entries()].reverse()) {
    const steps = stack.flatMap((sum, at) => [xs[at], xs[at + 1] ?? xs[at]].map((x) => [x, pen.height * (1 - sum / most)]));
    pen.path([[xs[0], pen.height], ...steps, [xs.at(-1), pen.height]], { fill: shade(number) });
  }
  pen.playhead(time);
}

function drawAxis(canvas) {
  const pen = new Pen(canvas);
  for (const tick of data.ticks) {
    const x = pen.x(tick);
    pen.path([[x, 0], [x, 4]], { edge: colours.muted });
    pen.text(x, 12, tick.toLocaleString("en"), { align: x > pen.width - 16 ? "right" : "center" });
  }
}
