"""The factory station: calibrating, verifying and recording units. See calibration/README.md."""

from tristim.station._certificate import certificate_html
from tristim.station._fitting import refit
from tristim.station._limits import Outcome
from tristim.station._recipe import Recipe
from tristim.station._record import Record
from tristim.station._records import Records
from tristim.station._station import Station

__all__ = ["Outcome", "Recipe", "Record", "Records", "Station", "certificate_html", "refit"]
