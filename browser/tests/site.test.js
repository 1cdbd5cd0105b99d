// The labs and the assignments of a built site, in Chromium. `SITE` names its folder, and the
// `python` and `dos-cli` on the path must have doscount.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch, serve, Student } from "./support.js";

const ROOT = join(import.meta.dirname, "../..");
const SITE = process.env.SITE ?? join(ROOT, "site");
const [{ server, site }, browser] = [await serve(SITE), await launch()];
const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
const page = await context.newPage();
const [student, scratch] = [new Student(page), mkdtempSync(join(tmpdir(), "doscount-"))];
page.setDefaultTimeout(120_000);

/** @type {string[]} */
const faults = [];
page.on("pageerror", (error) => faults.push(String(error)));
context.on("request", (request) => request.url().replace(/^blob:/, "").startsWith(new URL(site).origin) || faults.push(request.url()));

after(async () => {
  await browser.close();
  server.close();
  rmSync(scratch, { recursive: true });
});

const source = (/** @type {string} */ path) => readFileSync(join(ROOT, path), "utf8");
const solution = (/** @type {string} */ name) => source(`doscount/course/assignments/${name.replace("-", "_")}/solution.py`);

/** Put a text in the editor with one piece changed, and return its line. @param {string} text @param {string} old @param {string} changed */
async function edit(text, old, changed) {
  assert.ok(text.includes(old), old);
  await student.write(text.replace(old, changed));
  return text.slice(0, text.indexOf(old)).split("\n").length;
}

/** @param {number} value @param {number} low @param {number} high */
function between(value, low, high) {
  assert.ok(low <= value && value <= high, `${value} is not between ${low} and ${high}`);
}

test("Wang-Landau", async (t) => {
  const flatsat = source("refimpl/textbook/flatsat.py");
  await page.goto(`${site}labs/wang-landau/`);
  await student.slide({ pigeons: 2, rounds: 8 });

  await t.test("gives the number that CPython gives", async () => {
    assert.equal(await student.finish("Start"), "Finished.");
    const script = `from labs.wang_landau import *
from doscount.refimpl.textbook import exact_density, wang_landau
print(100 * worst_error(wang_landau(pigeonhole(2), 6, Random(1), 8), exact_density(pigeonhole(2), 6)))`;
    const error = Number(execFileSync("python", ["-c", script], { cwd: join(ROOT, "browser") }));
    between(await student.fact("Worst error"), error - 0.06, Math.min(error + 0.06, 30));
  });

  await t.test("leaves the exact answer with a wrong ratio", async () => {
    await student.slide({ rounds: 4 });
    await edit(flatsat, "accept(ln_ratio,", "accept(ln_ratio / 2,");
    assert.equal(await student.finish("Start"), "Finished.");
    between(await student.fact("Worst error"), 70, Infinity);
  });

  await t.test("shows the line of an error", async () => {
    for (const [wrong, name] of [["accept(1 / 0,", "ZeroDivisionError"], ["accept(,", "SyntaxError"]]) {
      const line = await edit(flatsat, "accept(ln_ratio,", wrong);
      assert.match(await student.finish("Start"), new RegExp(`line ${line} of flatsat.py. ${name}`));
      assert.ok((await page.locator(".marked").innerText()).includes(wrong));
    }
    await student.write(flatsat.replaceAll("ln_f", "factor"));
    assert.match(await student.finish("Start"), /need the variable ln_f/);
  });

  await t.test("stops an endless loop, even one that catches everything", async () => {
    const loops = { "while True:\n        pass": /^Stopped at line \d+/, "while True:\n        try: sum(iter(int, 1))\n        except: pass": /^Stopped/ };
    for (const [loop, said] of Object.entries(loops)) {
      await edit(flatsat, "ln_f = log(1.5)", `ln_f = print("looping")\n    ${loop}`);
      await student.press("Start");
      await page.getByRole("log").getByText("looping").waitFor();
      assert.match(await student.finish("Stop"), said);
    }
  });

  await t.test("is reset, and draws as it runs, by the keyboard alone", async () => {
    await page.getByRole("button", { name: "Reset" }).press("Enter");
    await page.locator(".pictures .empty").waitFor();
    assert.equal(await page.getByRole("slider", { name: "Rounds" }).inputValue(), "10");
    for (const key of ["Shift+Tab", "Shift+Tab", "Enter"]) await page.keyboard.press(key);
    await page.locator(".facts").waitFor();
    const steps = await student.fact("Steps");
    while ((await student.fact("Steps")) === steps) assert.equal(await student.status.innerText(), "Running…");
    for (const key of ["Tab", "Enter", "Tab", "Tab", "Tab", "Tab"]) await page.keyboard.press(key);
    await student.status.getByText("Stopped").waitFor();
    assert.equal(await page.locator(".bench :focus").count(), 0, "Tab leads through the editor");
    assert.equal(await page.getByText("(edited)").count(), 0);
  });
});

test("the Ising lattice meets every level", async () => {
  await page.goto(`${site}labs/ising/`);
  await student.slide({ side: 2 });
  assert.equal(await student.finish("Start"), "Finished.");
  assert.equal(await student.fact("Levels met"), 3);
  between(await student.fact("Worst error"), 0, 25);
  assert.equal(await page.locator(".lattice span").count(), 4);
});

test("SampleCount's bound holds", async () => {
  await page.goto(`${site}labs/samplecount/`);
  await student.slide({ coins: 2, trials: 4 });
  assert.equal(await student.finish("Start"), "Finished.");
  const models = await student.fact("Models");
  between(await student.fact("Lower bound"), models / 8, models);
  assert.equal(await page.getByRole("cell", { name: /^(yes|no)$/ }).count(), 2);
});

test("splitting and SSM err about as Theorem 4.1 says", async () => {
  await page.goto(`${site}labs/splitting/`);
  await student.slide({ particles: 60, runs: 10 });
  assert.equal(await student.finish("Start"), "Finished.");
  const ideal = await student.fact("Theorem 4.1");
  for (const name of ["splitting", "SSM"]) between(await student.fact(`Error, ${name}`), ideal / 3, ideal * 4);
});

test("annealing finds Z, on a narrow screen", async () => {
  await page.setViewportSize({ width: 390, height: 800 });
  await page.goto(`${site}labs/annealing/`);
  await student.slide({ beta: 2, stages: 5 });
  assert.equal(await student.finish("Start"), "Finished.");
  between(await student.fact("Error"), -40, 40);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  await page.setViewportSize({ width: 1280, height: 800 });
});

test("an assignment", async (t) => {
  const [name, id] = ["focused", "Zoë 42"];
  await page.goto(`${site}handouts/${name}/`);

  await t.test("needs an ID, and its starter passes nothing", async () => {
    assert.match(await student.finish("Check"), /Enter your ID/);
    await page.getByLabel("Your ID").fill(id);
    assert.match(await student.finish("Check"), /: 0 of \d+ checks pass/);
  });

  await t.test("survives a reload, and gets the feedback that its download gets from dos-cli", async () => {
    await edit(solution(name), " + math.log(back / forth)", "");
    await page.reload();
    await student.finish("Check");
    const shown = await page.locator(".checks li").allTextContents();
    assert.match(shown.join("\n"), /pass pick[^]*is missing/);

    const [download] = await Promise.all([page.waitForEvent("download"), student.finish("Download")]);
    execFileSync("python", ["-m", "zipfile", "--extract", await download.path(), scratch]);
    const report = spawnSync("dos-cli", ["assignment", "check", join(scratch, readdirSync(scratch)[0]), "--json"]);
    /** @type {{student: string, checks: {name: string, passed: boolean, feedback: string}[]}} */
    const marked = JSON.parse(report.stdout.toString());
    assert.equal(marked.student, id);
    assert.deepEqual(shown, marked.checks.map((each) => (each.passed ? `pass ${each.name}` : `FAIL ${each.name}: ${each.feedback}`)));
  });

  await t.test("runs the handout's example", async () => {
    assert.equal(await student.finish("Run experiment"), "Finished.");
    assert.match(await page.getByRole("log").innerText(), /\d/);
  });
});

test("every assignment's reference solution passes, and an endless loop fails with its line", async () => {
  const worker = await page.evaluateHandle((url) => new Worker(url, { type: "module" }), `${site}assets/browser/worker.js`);
  /** @param {string} name @param {number} position @param {string} code @returns {Promise<import("../page/python.js").Ending>} */
  const check = (name, position, code, seconds = 100) =>
    worker.evaluate(
      (python, job) =>
        new Promise((resolve, reject) => {
          python.onmessage = ({ data }) => (data.broken ? reject(data.broken) : data.ending && resolve(data.ending));
          python.postMessage({ job, permit: URL.createObjectURL(new Blob()) });
        }),
      { kind: "check", name, student: "1", position, seconds, files: { "solution.py": code } },
    );
  const names = readdirSync(join(SITE, "handouts"));
  assert.ok(names.length >= 8);
  for (const name of names) {
    await page.setContent((await (await fetch(`${site}handouts/${name}/`)).text()).replace(/<(script|link)/g, "<meta"));
    const { checks } = JSON.parse((await page.locator(".bench").getAttribute("data-bench")) ?? "");
    for (const position of checks.keys()) {
      assert.deepEqual(await check(name, position, solution(name)), { value: "", place: null }, `${name}: ${checks[position]}`);
    }
  }
  assert.match((await check(names[0], 0, "x = 0\nwhile True:\n    x += 1", 0.2)).value ?? "", /after 0.2 s at line 2 /);
});

test("the copy button takes commands alone", async () => {
  await page.goto(site);
  const block = page.locator(".highlight:has(.gp):has(.go)").first();
  await block.getByTitle("Copy to clipboard").click();
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(copied, /dos-cli /);
  assert.ok(!copied.includes("$ ") && !copied.includes(await block.locator(".go").first().innerText()), copied);
});

test("no script failed, and nothing was asked of another host", () => assert.deepEqual(faults, []));
