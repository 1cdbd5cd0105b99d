import js from "@eslint/js";

export default [
  js.configs.recommended,
  // tsc finds undefined names, and knows which ones a browser and Node.js define.
  { rules: { "no-undef": "off", eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
];
