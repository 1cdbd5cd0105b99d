// An editor of a few files, which keeps what is changed in the browser's storage.

import { defaultKeymap, history, historyKeymap, indentWithTab, isolateHistory } from "@codemirror/commands";
import { python } from "@codemirror/lang-python";
import { bracketMatching, HighlightStyle, indentOnInput, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import { button, make, Stored } from "./dom.js";

const HINT = "Ctrl+Enter runs. Tab indents; Escape and then Tab leaves the editor.";
const UNSAVED = "This browser does not let the page save your work: it will be lost on a reload.";

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.bool, tags.null], color: "var(--md-code-hl-keyword-color)" },
  { tag: tags.string, color: "var(--md-code-hl-string-color)" },
  { tag: tags.number, color: "var(--md-code-hl-number-color)" },
  { tag: tags.comment, color: "var(--md-code-hl-comment-color)" },
  { tag: tags.function(tags.definition(tags.variableName)), color: "var(--md-code-hl-function-color)" },
]);

/** @type {import("@codemirror/state").StateEffectType<number | null>} Where the marked line begins. */
const mark = StateEffect.define();
const markedLine = StateField.define({
  create: () => Decoration.none,
  update(marks, change) {
    const from = change.effects.find((effect) => effect.is(mark))?.value;
    if (from === null || change.docChanged) return Decoration.none;
    return from === undefined ? marks : Decoration.set(Decoration.line({ class: "marked" }).range(from));
  },
  provide: (field) => EditorView.decorations.from(field),
});

// Whoever is only tabbing through the page passes on. Typing or a click makes Tab indent.
const passable = EditorView.domEventHandlers({
  focus: (_, view) => view.setTabFocusMode(1e9),
  click: (_, view) => view.setTabFocusMode(false),
});

class File {
  /** @param {string} name @param {string} original @param {Stored} stored @param {Editor} editor @param {() => void} run */
  constructor(name, original, stored, editor, run) {
    this.original = original;
    this.tab = button(name, () => editor.open(name));
    const changed = () => this.tab.replaceChildren(this.text === original ? name : `${name} (edited)`);
    const extensions = [
      name.endsWith(".py") ? [python(), syntaxHighlighting(colours), indentOnInput()] : EditorView.lineWrapping,
      [lineNumbers(), history(), bracketMatching(), indentUnit.of("    "), markedLine, passable],
      keymap.of([{ key: "Mod-Enter", run: () => (run(), true) }, ...defaultKeymap, ...historyKeymap, indentWithTab]),
      EditorView.contentAttributes.of({ "aria-label": name, "aria-description": HINT }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (!docChanged) return;
        changed();
        editor.edited(stored.write(this.text === original ? null : this.text));
      }),
    ];
    this.view = new EditorView({ state: EditorState.create({ doc: stored.read() ?? original, extensions }) });
    this.pane = make("div", {}, this.view.dom);
    stored.follow(() => this.replace(stored.read() ?? original));
    changed();
  }

  /** @returns {string} */
  get text() {
    return this.view.state.doc.toString();
  }

  /** Undo brings the old text back. @param {string} text */
  replace(text) {
    if (text === this.text) return;
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, annotations: isolateHistory.of("full") });
  }

  /** Bring a line to the top of the editor, without moving the page. @param {number} number */
  scrollTo(number) {
    const { view } = this;
    const { from } = view.state.doc.line(Math.max(1, Math.min(number, view.state.doc.lines)));
    if (!view.hasFocus) view.dispatch({ selection: { anchor: from } });
    view.requestMeasure({ read: () => view.lineBlockAt(from).top, write: (top) => view.scrollDOM.scrollTo({ top }) });
  }
}

export class Editor {
  /** @type {Map<string, File>} */
  #files = new Map();
  #hint = make("p", { className: "hint" }, HINT);
  #opened = "";
  onchange = () => {};

  /**
   * @param {string} owner The lab or assignment, under whose name edits are stored.
   * @param {Record<string, string>} originals The text of each file.
   * @param {() => void} run
   */
  constructor(owner, originals, run) {
    for (const [name, text] of Object.entries(originals)) {
      this.#files.set(name, new File(name, text, new Stored(`${owner}/${name}`), this, run));
    }
    const files = [...this.#files.values()];
    const tabs = make("div", { className: "tabs", role: "group", ariaLabel: "Files" }, ...files.map((file) => file.tab));
    this.element = make("div", { className: "editor" }, tabs, ...files.map((file) => file.pane), this.#hint);
    this.open(Object.keys(originals)[0]);
  }

  get opened() {
    return this.#opened;
  }

  get texts() {
    return Object.fromEntries([...this.#files].map(([name, file]) => [name, file.text]));
  }

  /** @param {string} name @param {number} [line] */
  open(name, line) {
    this.#opened = name;
    for (const [other, file] of this.#files) {
      file.pane.hidden = other !== name;
      file.tab.ariaPressed = String(other === name);
    }
    if (line !== undefined) this.#files.get(name)?.scrollTo(line);
  }

  /** Mark this line and no other. @param {import("./python.js").Ending["place"]} [place] */
  mark(place, reveal = true) {
    for (const [name, { view }] of this.#files) {
      const here = name === place?.file && place.line <= view.state.doc.lines;
      if (here && reveal) this.open(name, place.line - 6);
      view.dispatch({ effects: mark.of(here ? view.state.doc.line(place.line).from : null) });
    }
  }

  /** @param {string[]} names */
  restore(names = [...this.#files.keys()]) {
    for (const [name, file] of this.#files) if (names.includes(name)) file.replace(file.original);
  }

  /** @param {boolean} saved */
  edited(saved) {
    this.#hint.textContent = saved ? HINT : UNSAVED;
    this.#hint.classList.toggle("failed", !saved);
    this.onchange();
  }
}
