// `node build.js FOLDER` writes there all that the labs take from npm. The site's build calls it.

import { cp, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";

import { build } from "esbuild";

const PYODIDE = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip"];
const [here, folder] = [import.meta.dirname, process.argv[2]];

const { metafile } = await build({
  absWorkingDir: here,
  entryPoints: ["page/main.js", "page/worker.js"],
  outdir: folder,
  bundle: true,
  minify: true,
  format: "esm",
  metafile: true,
});
for (const file of PYODIDE) {
  await cp(join(here, "node_modules/pyodide", file), join(folder, "pyodide", file));
}

// A site passes on other people's code, so it carries their notices.
const bundled = Object.keys(metafile.inputs).flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
const notices = [];
for (const path of new Set(["node_modules/pyodide", ...bundled])) {
  const about = JSON.parse(await readFile(join(here, path, "package.json"), "utf8"));
  notices.push(`${about.name} ${about.version}, ${about.license}, ${about.homepage ?? about.repository?.url ?? ""}`);
  const licence = (await readdir(join(here, path))).find((name) => /^licen[cs]e/i.test(name));
  if (licence) notices.push(await readFile(join(here, path, licence), "utf8"));
}
await writeFile(join(folder, "licences.txt"), notices.join("\n\n"));
