"""What the studies return, the table of indices, and how figures are printed."""

from farmnet.results.base import Result, Section, as_text, json_tables
from farmnet.results.indexed import (
    Analysis,
    Findings,
    IndexedResult,
    Simulation,
    Verification,
    all_of_terminals,
    percentile_sections,
    shown_percentiles,
    side_by_side,
    with_meanings,
)
from farmnet.results.indices import (
    HIGHER,
    INDICES,
    OF_GENERATION,
    Index,
    by_side,
    describe,
    in_order,
    main_loss,
    main_losses,
    ratio,
)
from farmnet.results.printing import figure, plain, records, text_table, with_error, within
from farmnet.results.tables import LeftOut, ResultTables, named, numbered, ranked, stacked, without_ratings
