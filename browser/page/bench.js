// What labs and assignments share: an editor, Python, and a line that says how the work stands.

import { button, make } from "./dom.js";
import { Editor } from "./editor.js";
import { Python } from "./python.js";

export class Bench {
  python = new Python();
  status = make("p", { className: "status", role: "status" });
  printed = make("pre", { className: "output", hidden: true, tabIndex: 0, role: "log", ariaLabel: "Printed" });
  stopButton = button("Stop", () => this.python.stop());
  #turn = Promise.resolve();
  #asked = 0;

  /** @param {string} name @param {Record<string, string>} files @param {() => void} run */
  constructor(name, files, run) {
    this.editor = new Editor(name, files, run);
    this.#setBusy(false);
  }

  get busy() {
    return this.stopButton.ariaDisabled === "false";
  }

  /** A button that was really disabled would lose the keyboard's focus. @param {boolean} busy */
  #setBusy(busy) {
    this.stopButton.ariaDisabled = String(!busy);
  }

  /** @param {string} text */
  say(text, failed = false) {
    this.status.textContent = text;
    this.status.classList.toggle("failed", failed);
  }

  /** Stop what runs, and then do this, unless something else has been asked since. @param {() => unknown} work */
  instead(work) {
    const asked = ++this.#asked;
    this.python.stop();
    this.#turn = this.#turn.then(async () => {
      if (asked !== this.#asked) return;
      this.printed.replaceChildren();
      this.printed.hidden = true;
      this.editor.mark();
      this.#setBusy(true);
      try {
        await work();
      } catch (error) {
        this.say(String(error), true);
      }
      this.#setBusy(false);
    });
  }

  /**
   * @param {string} doing What the status says meanwhile.
   * @param {Parameters<Python["run"]>[0]} job
   * @param {import("./python.js").Listener["frame"]} [frame]
   */
  run(doing, job, frame) {
    const slow = setTimeout(() => this.say("Loading Python, which takes a few seconds…"), 100);
    const begun = () => {
      clearTimeout(slow);
      this.say(doing);
    };
    const printed = (/** @type {string} */ text) => {
      this.printed.hidden = false;
      this.printed.append(text);
    };
    return this.python.run(job, { begun, printed, frame }).finally(() => clearTimeout(slow));
  }

  /** @param {import("./python.js").Ending} ending @param {string} success */
  report({ error, stopped, place }, success) {
    const where = place ? ` at line ${place.line} of ${place.file}` : "";
    if (stopped) this.say(`Stopped${where}.`);
    else if (error) this.say(place ? `Error${where}. ${error}` : error, true);
    else this.say(success);
    this.editor.mark(place, !stopped);
  }
}
