"""What a fit takes besides the measurements: the prior curves, and display spectra."""

from pathlib import Path

from tristim.calibration import Curves
from tristim.spectra import read_spectra
from tristim.station._fleet import fleet_curves
from tristim.station._recipe import Recipe
from tristim.station._record import Record, Reference
from tristim.station._records import DatabaseUnreachable, Records

LEAST_UNITS_FOR_PRIOR = 5  # the mean of fewer says more about those units than about the next


def add_fit_inputs(record: Record, recipe: Recipe, records: Records) -> None:
    """Copy them into the record, so that it can be refitted when the files are long gone."""
    record.displays = {
        name: [Reference.of(spectrum, path.name) for spectrum in read_spectra(path)]
        for name, path in recipe.displays.items()
    }
    curves = None
    if isinstance(recipe.prior, Path):
        curves = Curves.read(recipe.prior, record.chip)
        record.notes.append(f"the prior is {recipe.prior.name}")
    elif recipe.prior == "fleet":
        curves = _from_fleet(record, records)
    if curves is not None:
        record.prior = [[float(f"{value:.6g}") for value in row] for row in curves.values]


def _from_fleet(record: Record, records: Records) -> Curves | None:
    try:
        fleet = fleet_curves(records, record.chip, record.head, record.simulated)
    except DatabaseUnreachable:
        record.notes.append("the prior is the built-in curves: the fleet's cannot be reached")
        return None
    if fleet is None or fleet.units < LEAST_UNITS_FOR_PRIOR:
        record.notes.append(
            f"the prior is the built-in curves: the fleet's need {LEAST_UNITS_FOR_PRIOR} units "
            f"that passed the full recipe, and there are {fleet.units if fleet else 0}"
        )
        return None
    record.notes.append(f"the prior is the mean of {fleet.units} units of the fleet")
    return fleet.curves
