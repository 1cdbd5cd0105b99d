// Brings to life the lab or the assignment that docs/hooks/interactive.py has put on a page.

import { assignment } from "./assignment.js";
import { lab } from "./lab.js";

for (const root of document.querySelectorAll("div[data-bench]")) {
  const plan = JSON.parse(root.getAttribute("data-bench") ?? "");
  root.replaceChildren();
  (plan.sliders ? lab : assignment)(root, plan);
}
