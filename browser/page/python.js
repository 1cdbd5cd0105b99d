// The page's side of the worker: it hands a job to `serve` of labs/jobs.py, and can always end it.

/**
 * @typedef {object} Ending How a job ended.
 * @property {string} [value] What it returned.
 * @property {string} [error]
 * @property {boolean} [stopped]
 * @property {boolean} [refused] The error is not that of the code: Python is missing, or the ID will not do.
 * @property {{file: string, line: number}} [place] Where it failed or was stopped.
 *
 * @typedef {object} Listener
 * @property {() => void} [begun] Python is loaded, and has taken the job.
 * @property {(text: string) => void} [printed]
 * @property {(frame: import("./pictures.js").Frame) => void} [frame]
 */

const GRACE_SECONDS = 1; // for Python to stop by itself, which spares loading it again
const UNLOADED = "Python could not be loaded. Check your connection, and try again.";

export class Python {
  /** @type {Worker | undefined} */
  #worker;
  #loaded = false;
  /** @type {((message: Record<string, any>) => void) | undefined} Belongs to the job in hand. */
  #hear;
  /** @type {(() => void) | undefined} */
  #stop;

  /** Begin to load, if that has not been done. */
  load() {
    if (this.#worker) return;
    const hear = (/** @type {Record<string, any>} */ message) => {
      this.#loaded ||= Boolean(message.loaded);
      this.#hear?.(message);
      if (message.broken) this.#discard();
    };
    this.#worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    this.#worker.onmessage = ({ data }) => hear(data);
    this.#worker.onerror = (event) => hear({ broken: event.message ?? "worker.js did not arrive" });
  }

  #discard() {
    this.#worker?.terminate();
    [this.#worker, this.#loaded] = [undefined, false];
  }

  stop() {
    this.#stop?.();
  }

  /**
   * Do one job. The one before must have ended.
   * @param {{kind: string, seconds?: number} & Record<string, unknown>} job
   * @param {Listener} listener
   * @returns {Promise<Ending>}
   */
  run(job, listener = {}) {
    const permit = URL.createObjectURL(new Blob(["go on"])); // revoking it stops the job
    /** @type {ReturnType<typeof setTimeout>[]} */
    const timers = [];
    let stopped = false;
    return new Promise((resolve) => {
      const end = (/** @type {Ending} */ ending) => {
        timers.forEach(clearTimeout);
        URL.revokeObjectURL(permit);
        this.#stop = this.#hear = undefined;
        resolve({ stopped, ...ending });
      };
      const killAfter = (/** @type {number} */ seconds, /** @type {Ending} */ ending) => {
        const kill = () => {
          this.#discard();
          this.load();
          end(ending);
        };
        timers.push(setTimeout(kill, 1000 * (seconds + GRACE_SECONDS)));
      };
      const begin = () => {
        listener.begun?.();
        this.#worker?.postMessage({ job, permit });
        const error = `still running after ${job.seconds} s: is there an endless loop?`;
        if (job.seconds) killAfter(job.seconds, { error });
      };

      this.#stop = () => {
        stopped = true;
        URL.revokeObjectURL(permit);
        if (this.#loaded) killAfter(0, {});
        else end({});
      };
      this.#hear = ({ loaded, frame, printed, ending, broken }) => {
        if (loaded) begin();
        else if (frame) listener.frame?.(frame);
        else if (printed) listener.printed?.(printed);
        else if (ending) end(ending);
        else if (broken && this.#loaded) end({ error: `Python broke down, and will be loaded anew. ${broken}` });
        else if (broken) end({ error: `${UNLOADED} ${broken}`, refused: true });
      };
      if (this.#loaded) begin();
      else this.load();
    });
  }
}
