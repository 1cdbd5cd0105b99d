// Python, in a thread of its own, so that the page answers while it works. See python.js.

const MOST_PRINTED = 10_000; // bytes for each job: a loop could print more than a page can hold
const decoder = new TextDecoder();
let printed = 0;

/** @param {Uint8Array} bytes */
function write(bytes) {
  const room = MOST_PRINTED - printed;
  if (room > 0) postMessage({ printed: decoder.decode(bytes.slice(0, room), { stream: true }) });
  if (room > 0 && room <= bytes.length) postMessage({ printed: "\n(the rest is not shown)" });
  printed += bytes.length;
  return bytes.length;
}

/**
 * A busy worker gets no messages, and a static site cannot share memory with it. But it can see
 * whether an address of a blob, which lies in the browser's memory, has been revoked.
 * @param {string} permit
 */
function isRevoked(permit) {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", permit, false);
    request.send();
    return false;
  } catch {
    return true;
  }
}

async function load() {
  const beside = (/** @type {string} */ name) => new URL(name, import.meta.url).href;
  const sources = await fetch(beside("python.zip"));
  if (!sources.ok) throw new Error(`python.zip: ${sources.status} ${sources.statusText}`);
  /** @type {typeof import("pyodide")} */
  const { loadPyodide } = await import(beside("pyodide/pyodide.mjs"));
  // The seed of hashes is that of `dos-cli assignment check`.
  const python = await loadPyodide({ env: { PYTHONHASHSEED: "0" } });
  python.setStdout({ write });
  python.setStderr({ write });
  python.setStdin({ stdin: () => null });
  python.unpackArchive(await sources.arrayBuffer(), "zip", { extractDir: "/site" });
  return python.runPython("import sys; sys.path.append('/site'); from labs.jobs import serve; serve");
}

const loading = load();
loading.then(
  () => postMessage({ loaded: true }),
  (error) => postMessage({ broken: String(error) }),
);

onmessage = async ({ data: { job, permit } }) => {
  try {
    const serve = await loading;
    printed = 0;
    const draw = (/** @type {string} */ frame) => postMessage({ frame: JSON.parse(frame) });
    postMessage({ ending: JSON.parse(serve(JSON.stringify(job), draw, () => isRevoked(permit))) });
  } catch (error) {
    postMessage({ broken: String(error) });
  }
};
