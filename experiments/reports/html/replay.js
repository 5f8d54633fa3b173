// The clock, its controls, and what is written on the page. Ids only ever go into `textContent`.

const SECONDS = 45; // that an episode lasts at speed 1
const STEPS = 200; // of the arrow keys, in an episode

const [play, scrub, speed, clock] = ["play", "scrub", "speed", "clock"].map((id) => document.getElementById(id));
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const span = data.end - data.start;
let time = data.opening; // until something is played, a still that says more than the empty floor does
let playing = false;
let touched = false;
let lastFrame = 0;

function showSide(section, side, list) {
  const now = Math.min(time, side.end);
  const sample = lastBy(side.times, now);
  const one = (selector) => section.querySelector(selector);
  const share = shareOf(side.times, sample, now);
  const readings = {
    backlog: Object.values(side.backlog).map((values) => values[sample]),
    cost: Object.entries(side.cost).map(([name, values]) => values[sample] + share * side.growth[name][sample]),
  };
  const total = readings.cost.reduce((sum, value) => sum + value, 0);
  one(".total").textContent = figure(total, 1);
  one(".late").textContent = side.late[sample] ? `${figure(side.late[sample])} late` : "";

  for (const [chart, places] of [["backlog", 0], ["cost", 1]]) {
    readings[chart].forEach((value, number) => {
      all(`.key.${chart} b`, section)[number].textContent = figure(value, places);
      all(`.key.${chart} i`, section)[number].style.background = shade(number);
    });
    drawStack(one(`.plot.${chart} canvas`), side.times, side[chart], data.most[chart], time);
  }
  drawGantt(one(".gantt canvas"), side, time);
  drawAxis(one(".axis canvas"));

  const mapped = now <= side.mapped;
  all(".unmapped", section).forEach((note) => (note.hidden = mapped));
  all("figure canvas", section).forEach((canvas, at) => drawMap(canvas, side.maps[at], mapped ? now : NaN));

  const loads = side.bars.filter(([, , start, end, ids]) => ids && start <= now && now < end);
  loads.sort(([lane], [other]) => lane - other);
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  list.replaceChildren(...loads.map(([lane, , , , ids]) => item(`${side.lanes[lane]}: ${ids}`)));
  list.style.minHeight = `${list.offsetHeight}px`; // it only grows, or a scrolled page would jump
}

function show() {
  scrub.value = time;
  clock.textContent = figure(time, 1);
  play.textContent = playing ? "Pause" : "Play";
  all(".legend canvas").forEach(drawSign);
  all(".side").forEach((section, at) => showSide(section, data.sides[at], all(".under-way ul")[at]));
}

function seek(to) {
  touched = true;
  time = Math.min(Math.max(to, data.start), data.end);
  playing &&= time < data.end;
  show();
}

function toggle() {
  playing = !playing;
  lastFrame = performance.now();
  seek(playing && (!touched || time >= data.end) ? data.start : time);
}

function advance(moment) {
  // A hidden tab gets no frames, and should not jump when it is shown again.
  const seconds = Math.min(Math.max(moment - lastFrame, 0) / 1000, 0.5);
  lastFrame = moment;
  if (playing) seek(time + (seconds * speed.value * span) / SECONDS);
  requestAnimationFrame(advance);
}

function changeSpeed(by) {
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + by, 0), speed.length - 1);
}

const KEYS = {
  " ": toggle,
  ArrowLeft: () => seek(time - span / STEPS),
  ArrowRight: () => seek(time + span / STEPS),
  Home: () => seek(data.start),
  End: () => seek(data.end),
  "+": () => changeSpeed(1),
  "=": () => changeSpeed(1),
  "-": () => changeSpeed(-1),
};

document.addEventListener("keydown", (event) => {
  if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
// Firefox would click a focused button as well.
play.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());

for (const canvas of all(".charts canvas")) {
  canvas.addEventListener("click", (event) => {
    const pen = new Pen(canvas);
    const [first, last] = [pen.x(data.start), pen.x(data.end)];
    seek(data.start + (span * ((event.offsetX / canvas.clientWidth) * pen.width - first)) / (last - first));
  });
}

Object.assign(scrub, { min: data.start, max: data.end });
scrub.addEventListener("input", () => seek(scrub.valueAsNumber));
play.addEventListener("click", toggle);
window.addEventListener("resize", show);
show();
requestAnimationFrame(advance);
