"""Run every bundled model and every verb of an installed farmnet, in the current folder."""

import contextlib
import io
from pathlib import Path

import pandas as pd

import farmnet
from farmnet.bundled import bundled_models
from farmnet.cli import main

package = Path(farmnet.__file__).parent
assert "site-packages" in package.parts, f"{package} is not an installed copy"
assert (package / "py.typed").is_file()
assert list(package.parent.glob("farmnet-*.dist-info/licenses/LICENSE"))

Path("log.csv").write_text("element,start,end\nL1,2020-03-01 10:00,2020-03-01 16:00\n")
commands = [f"analyze {name}" for name in bundled_models()] + [
    "models",
    "analyze four-turbines-ring --given L1=down --engine pgmpy --json",
    "simulate type-a --years 200 --seed 1 --workers 2",
    "verify rbts-bus2 --years 5000 --seed 1",
    "compare offshore-radial offshore-ring --price 80",
    "report rbts-bus2 -o report.html --years 2000",
    "export four-turbines-ring -o network.xmlbif",
    "export ieee-rts-79 -o model.xlsx",
    "analyze model.xlsx -o results.xlsx",
    "reinforce rbts-bus2",
    "n-1 rbts-bus2",
    "cut-sets four-turbines-ring --terminal EW1 --max-order 2",
    "estimate log.csv --years 5",
]
for command in commands:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(command.split())
    assert status == 0 and printed.getvalue(), f"farmnet {command} ended with {status}"
print(f"The wheel ran {len(commands)} commands on pandas {pd.__version__}.")
