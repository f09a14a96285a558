"""The report on several designs: the studies, the decision and the page."""
