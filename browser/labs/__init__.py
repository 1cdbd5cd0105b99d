"""The Python that the site runs in a browser, on the standard library alone.

A lab is one module. `FILES` names the textbook's modules that its editor shows, each with the
function to scroll to. `SLIDERS` names its settings. `run(lab, **settings)` calls the edited
textbook, watches its variables, and draws them beside the exact answer. It holds no algorithm.

`jobs` is what the worker calls, `watching` looks into running code, and `drawing` has the pictures.
"""
