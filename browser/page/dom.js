// Making elements, and remembering text from one visit to the next.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} label @param {() => void} onclick */
export function button(label, onclick, primary = false) {
  return make("button", { type: "button", className: primary ? "primary" : "", onclick }, label);
}

/** Text in the browser's storage, which is apart for each copy of the site on one host. */
export class Stored {
  /** @param {string} name */
  constructor(name) {
    this.key = `${new URL(".", import.meta.url).pathname}${name}`;
  }

  read() {
    try {
      return localStorage.getItem(this.key);
    } catch {
      return null;
    }
  }

  /** Null forgets the text. Returns false if the storage is full or forbidden. @param {string | null} text */
  write(text) {
    try {
      if (text === null) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, text);
      return true;
    } catch {
      return false;
    }
  }

  /** @param {() => void} changed Called when another tab writes it. */
  follow(changed) {
    addEventListener("storage", (event) => event.key === this.key && changed());
  }
}
