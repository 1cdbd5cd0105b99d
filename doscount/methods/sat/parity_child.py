"""The process in which CryptoMiniSat runs. It is started as a script, and imports nothing of ours.

Its argument is the folder that holds pycryptosat. It reads lists of calls, and answers each list
with the result of the last. The end of its input means that the parent is done, or gone.
"""

import marshal
import sys


def main() -> None:
    sys.path.append(sys.argv[1])
    from pycryptosat import Solver

    solver = Solver()
    while size := int.from_bytes(sys.stdin.buffer.read(8)):
        result = None
        for name, arguments in marshal.loads(sys.stdin.buffer.read(size)):
            if name == "new":
                solver = Solver()
            else:
                result = getattr(solver, name)(*arguments)
        answer = marshal.dumps(result)
        sys.stdout.buffer.write(len(answer).to_bytes(8) + answer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
