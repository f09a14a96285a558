"""A plain event-by-event simulator of the rules in docs/failures.md.

farmnet's exact answers and its simulation share one reading of a model, so their agreement says nothing about
that reading. This simulator is a second one, written from the manual alone. Keep it so: when a rule changes,
change the manual first and this code from the manual.

| File | Job |
|---|---|
| `network.py` | Elements, the switches between them, and searches |
| `parts.py` | The parts of an element, and their rates |
| `unavailability.py` | The share of time for which some parts stop their element |
| `causes.py` | Common causes, and what they leave to their members |
| `flows.py` | Power through ratings, and the shedding of loads |
| `faults.py` | Zones, stages, and the outcomes of switches that fail to act |
| `histories.py` | What each element and common cause does in time |
| `consequences.py` | Who loses what while some stages hold at once |
| `simulator.py` | The heap of events, the counting, and the batch means |

It does not check its input, and it knows no `process`, `rho` or `alpha`. The wind is a list of hourly speeds,
which wraps round.
"""

from .simulator import BATCHES, Estimate, simulate
