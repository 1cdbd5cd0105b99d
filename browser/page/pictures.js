// Draws the frames that a lab sends. labs/drawing.py makes them; nothing is computed here.

import {
  BarController, BarElement, Chart, Legend, LinearScale, LineController, LineElement, LogarithmicScale, PointElement,
} from "chart.js";

import { make } from "./dom.js";

Chart.register(BarController, BarElement, Legend, LinearScale, LineController, LineElement, LogarithmicScale, PointElement);

/**
 * @typedef {{label: string, style: "bars" | "dots" | "line" | "dashes", colour: string, points: [number, number | null][]}} Series
 * @typedef {{kind: "chart", title: string, x: string, y: string, span: [number, number], log: boolean, series: Series[]}} Plot
 * @typedef {{kind: "lattice", title: string, rows: boolean[][]}} Lattice
 * @typedef {{kind: "table", title: string, head: string[], rows: string[][]}} Table
 * @typedef {{facts: Record<string, string>, panels: (Plot | Lattice | Table)[]}} Frame
 */

export class Pictures {
  element = make("div", { className: "pictures" });
  #facts = make("dl", { className: "facts" });
  /** @type {HTMLElement[]} */
  #figures = [];
  /** @type {Frame | undefined} */
  #frame;
  #waiting = false;

  constructor() {
    this.clear();
    const recolour = () => this.#frame && this.show(this.#frame);
    new MutationObserver(recolour).observe(document.body, { attributeFilter: ["data-md-color-scheme"] });
  }

  clear() {
    for (const canvas of this.element.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
    [this.#frame, this.#figures] = [undefined, []];
    this.element.replaceChildren(make("p", { className: "empty" }, "Press Start, and the run is drawn here."));
  }

  /** Frames that come faster than the screen takes them are skipped. @param {Frame} frame */
  show(frame) {
    this.#frame = frame;
    if (this.#waiting) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      if (this.#frame) this.#draw(this.#frame);
    });
  }

  /** @param {Frame} frame */
  #draw({ facts, panels }) {
    if (!this.#figures.length) {
      this.#figures = panels.map(({ kind }) => make("figure", {}, make("figcaption"), make("div", { className: kind })));
      this.element.replaceChildren(this.#facts, ...this.#figures);
    }
    const fact = (/** @type {string[]} */ [name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value));
    this.#facts.replaceChildren(...Object.entries(facts).map(fact));
    panels.forEach((panel, position) => {
      const [caption, box] = this.#figures[position].children;
      caption.textContent = panel.title;
      if (panel.kind === "chart") drawChart(box, panel);
      else box.replaceChildren(panel.kind === "table" ? table(panel) : lattice(panel));
    });
  }
}

/** @param {Lattice} panel */
function lattice({ rows }) {
  const spins = rows.flat().map((up) => make("span", { className: up ? "up" : "down" }, up ? "↑" : "↓"));
  const grid = make("div", { role: "img", ariaLabel: `${rows.flat().filter(Boolean).length} of ${spins.length} spins point up` }, ...spins);
  grid.style.gridTemplate = `repeat(${rows.length}, 1fr) / repeat(${rows.length}, 1fr)`;
  return grid;
}

/** @param {Table} panel */
function table({ head, rows }) {
  const row = (/** @type {string[]} */ cells, /** @type {"th" | "td"} */ tag) => make("tr", {}, ...cells.map((text) => make(tag, {}, text)));
  return make("table", { className: "plain" }, row(head, "th"), ...rows.map((cells) => row(cells, "td")));
}

/**
 * An axis from one power of ten to another, with ticks at such powers alone.
 * @param {{ticks: object}} axis
 * @returns {import("chart.js").ScaleOptions<"logarithmic"> & {type: "logarithmic"}}
 */
function logarithmic(axis) {
  const label = (/** @type {number} */ power) => (Math.abs(power) < 5 ? `${Number(`1e${power}`)}` : `1e${power}`);
  return {
    ...axis,
    type: "logarithmic",
    ticks: { ...axis.ticks, autoSkip: false, callback: (value) => label(Math.round(Math.log10(Number(value)))) },
    afterBuildTicks(scale) {
      const low = Math.floor(Math.log10(scale.min));
      const high = Math.max(low + 1, Math.ceil(Math.log10(scale.max)));
      const stride = Math.ceil((high - low) / 5);
      [scale.min, scale.max, scale.ticks] = [10 ** low, 10 ** high, []];
      for (let power = low; power <= high; power += stride) scale.ticks.push({ value: 10 ** power });
    },
  };
}

/** @param {Element} box @param {Plot} panel */
function drawChart(box, { title, x, y, span, log, series }) {
  const canvas = box.querySelector("canvas") ?? box.appendChild(make("canvas", { role: "img" }));
  canvas.ariaLabel = `${title}: ${y} against ${x}`;
  const style = getComputedStyle(box);
  const colour = (/** @type {string} */ name) => style.getPropertyValue(`--bench-${name}`);
  const axis = (/** @type {string} */ text) => ({
    title: { display: true, text, color: colour("ink"), padding: 0 },
    ticks: { color: colour("ink"), maxTicksLimit: 7, maxRotation: 0, includeBounds: false },
    grid: { color: colour("grid"), offset: false },
  });
  const chart = Chart.getChart(canvas) ?? new Chart(canvas, { type: "line", data: { datasets: [] } });
  chart.options = {
    animation: false,
    maintainAspectRatio: false,
    events: [],
    locale: "en",
    scales: {
      x: { ...axis(x), type: "linear", min: span[0], max: span[1], offset: false },
      y: log ? logarithmic(axis(y)) : { ...axis(y), type: "linear", beginAtZero: true },
    },
    plugins: {
      legend: {
        display: series.length > 1,
        align: "end",
        labels: { color: colour("ink"), usePointStyle: true, boxHeight: 7, padding: 8 },
      },
    },
  };
  chart.data.datasets = series.map((each) => ({
    type: each.style === "bars" ? "bar" : "line",
    label: each.label,
    data: each.points.map(([x, y]) => ({ x, y: y === null || (log && y < 1e-300) ? NaN : y })),
    backgroundColor: each.style === "bars" || each.style === "dots" ? colour(each.colour) : "transparent",
    borderColor: colour(each.colour),
    borderWidth: each.style === "line" || each.style === "dashes" ? 1.5 : 0,
    borderDash: each.style === "dashes" ? [5, 4] : [],
    pointRadius: each.style === "dots" ? 3 : 0,
    pointStyle: { bars: "rect", dots: "circle", line: "line", dashes: "line" }[each.style],
    showLine: each.style !== "dots",
    order: each.style === "bars" ? 1 : 0,
    clip: 4,
  }));
  chart.update();
}
