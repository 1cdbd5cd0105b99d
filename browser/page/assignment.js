// An assignment: the student's files, the checks of `dos-cli assignment check`, and the folder to hand in.

import { Bench } from "./bench.js";
import { button, make, Stored } from "./dom.js";

/**
 * @param {Element} root
 * @param {{name: string, files: Record<string, string>, checks: string[], seconds: number}} plan
 */
export function assignment(root, { name, files, checks, seconds }) {
  const bench = new Bench(`assignments/${name}`, files, () => (bench.editor.opened === "experiment.py" ? experiment : check)());
  const results = make("ol", { className: "checks", ariaLabel: "Checks" });
  const storedId = new Stored("student");
  const id = make("input", { type: "text", value: storedId.read() ?? "", maxLength: 200, spellcheck: false });
  const outdate = () => results.classList.add("outdated");
  id.oninput = () => {
    storedId.write(id.value);
    outdate();
  };
  id.onfocus = () => bench.python.load();
  bench.editor.onchange = outdate;

  /** @param {(work: {name: string, student: string, files: Record<string, string>}) => Promise<void>} action */
  function withWork(action) {
    const student = id.value.trim();
    if (student) return bench.instead(() => action({ name, student, files: bench.editor.texts }));
    bench.say("Enter your ID first: it decides which formula is yours.", true);
    id.focus();
  }

  function check() {
    withWork(async (work) => {
      results.replaceChildren();
      results.classList.remove("outdated");
      let [score, marked] = [0, false];
      for (const [position, title] of checks.entries()) {
        const ending = await bench.run(`Checking ${title}…`, { kind: "check", ...work, position, seconds });
        if (ending.stopped || ending.refused) return bench.report(ending, "");
        const feedback = ending.error ?? ending.value;
        const verdict = make("strong", { className: feedback ? "failed" : "passed" }, feedback ? "FAIL" : "pass");
        results.append(make("li", {}, verdict, " ", make("code", {}, title), feedback ? `: ${feedback}` : ""));
        if (!feedback) score += 1;
        const line = feedback?.match(/line (\d+) of solution\.py|solution\.py, line (\d+)/);
        if (line && !marked) bench.editor.mark({ file: "solution.py", line: Number(line[1] ?? line[2]) });
        marked ||= Boolean(line);
      }
      bench.say(`${name}, ${work.student}: ${score} of ${checks.length} checks pass`);
    });
  }

  function experiment() {
    withWork(async (work) => bench.report(await bench.run("Running…", { kind: "experiment", ...work }), "Finished."));
  }

  function download() {
    withWork(async (work) => {
      const folder = `${name}-${work.student.replace(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 50)}`;
      const ending = await bench.run("Packing…", { kind: "download", ...work, folder });
      if (ending.value && !ending.stopped) {
        make("a", { href: `data:application/zip;base64,${ending.value}`, download: `${folder}.zip` }).click();
      }
      bench.report(ending, `Unpack ${folder}.zip, and hand in that folder.`);
    });
  }

  function reset() {
    const file = bench.editor.opened;
    if (confirm(`Replace your ${file} by the one that you started with?`)) bench.editor.restore([file]);
  }

  const buttons = [button("Check", check, true), button("Run experiment", experiment), bench.stopButton];
  buttons.push(button("Download", download), button("Reset file", reset));
  root.append(
    make("label", { className: "student" }, "Your ID ", id),
    make("div", { className: "controls" }, ...buttons, bench.status),
    results,
    bench.printed,
    bench.editor.element,
  );
}
