// Serves a built site on this computer alone, and opens it in the Chromium that is installed.

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";

import { chromium } from "playwright-core";

/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".mjs": "text/javascript", ".wasm": "application/wasm" };
const PREFIX = "/course/"; // a site need not stand at the root of its host

/** @param {string} folder */
export async function serve(folder) {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url ?? "", "http://127.0.0.1").pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join(folder, path.slice(PREFIX.length))).catch(() => null);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" });
    response.end(body);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(null)));
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { server, site: `http://127.0.0.1:${port}${PREFIX}` };
}

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = folders.flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install Chromium, or name its program in the variable CHROMIUM.");
  return chromium.launch({
    executablePath,
    chromiumSandbox: process.getuid?.() !== 0, // its sandbox cannot start as root
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

/** A lab or an assignment, as a student handles it. */
export class Student {
  /** @param {import("playwright-core").Page} page */
  constructor(page) {
    this.page = page;
    this.status = page.locator(".bench .status");
    this.editor = page.locator(".cm-content:visible");
  }

  /** @param {string} name */
  press(name) {
    return this.page.locator(".bench").getByRole("button", { name }).click();
  }

  /** @param {Record<string, number>} values */
  async slide(values) {
    for (const [name, value] of Object.entries(values)) await this.page.locator(`input[name=${name}]`).fill(`${value}`);
  }

  /** @param {string} text Replaces all of the open file. */
  async write(text) {
    await this.editor.focus();
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.editor.evaluate((editor, pasted) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", pasted);
      editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }, text);
  }

  /** Press a button, wait until its work is over, and return the status. @param {string} name */
  async finish(name) {
    await this.press(name);
    await this.page.locator(".controls [aria-disabled=true]").waitFor();
    return this.status.innerText();
  }

  /** The number that stands under this name, above the pictures. @param {string} name */
  async fact(name) {
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
    const text = await this.page.locator(`.facts dt:text-is("${name}") + dd`).innerText();
    return parseFloat(text.replaceAll(",", "")) * (text.endsWith("times") ? 100 : 1);
  }
}
