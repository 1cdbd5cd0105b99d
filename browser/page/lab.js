// A lab: sliders, the textbook's source, and pictures of it at work.

import { Bench } from "./bench.js";
import { button, make } from "./dom.js";
import { Pictures } from "./pictures.js";

/** @typedef {{label: string, value: number, low: number, high: number, step: number}} Slider */

/**
 * @param {Element} root
 * @param {{name: string, files: Record<string, string>, lines: Record<string, number>, sliders: Record<string, Slider>}} plan
 */
export function lab(root, { name, files, lines, sliders }) {
  const [bench, pictures] = [new Bench(`labs/${name}`, files, start), new Pictures()];
  const form = make("form", { className: "sliders", onchange: () => bench.busy && start() });
  for (const [key, { label, value, low, high, step }] of Object.entries(sliders)) {
    const range = { type: "range", min: `${low}`, max: `${high}`, step: `${step}`, defaultValue: `${value}` };
    const input = make("input", { ...range, name: key, ariaLabel: label });
    const shown = make("output", { defaultValue: `${value}`, ariaHidden: "true" });
    input.oninput = () => (shown.value = input.value);
    form.append(make("div", {}, make("span", {}, `${label} `, shown), input));
  }

  function start() {
    bench.instead(async () => {
      const settings = Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, Number(value)]));
      const job = { kind: "lab", name, files: bench.editor.texts, settings };
      const ending = await bench.run("Running…", job, (frame) => pictures.show(frame));
      bench.report(ending, "Finished.");
    });
  }

  function reset() {
    bench.instead(() => {
      form.reset();
      bench.editor.restore();
      pictures.clear();
      showAlgorithm();
      bench.say("Ready. Undo in the editor brings your changes back.");
    });
  }

  function showAlgorithm() {
    for (const file of Object.keys(files).reverse()) bench.editor.open(file, lines[file]);
  }

  const buttons = [button("Start", start, true), bench.stopButton, button("Reset", reset)];
  root.append(
    form,
    make("div", { className: "controls" }, ...buttons, bench.status),
    make("div", { className: "columns" }, pictures.element, make("div", {}, bench.editor.element, bench.printed)),
  );
  showAlgorithm();
  bench.say("Ready.");
  bench.python.load();
}
