"""Rates are per year and times are in hours."""

HOURS_PER_YEAR = 8760
MONTH_HOURS = tuple(24 * days for days in (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))
"""The hours of each month of such a year."""
