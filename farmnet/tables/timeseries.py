"""Records of wind, load and turbines' power, as loggers and spreadsheets save them."""

from farmnet.tables.load_record import read_load
from farmnet.tables.scada_record import ScadaRecord, read_scada
from farmnet.tables.wind_record import read_wind

__all__ = ["ScadaRecord", "read_load", "read_scada", "read_wind"]
