"""The profiles that follow from a unit's curves: lamp families, displays and other quantities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tristim._errors import InputError
from tristim.spectra import Spectrum
from tristim.spectra import _observers as observers

from ._emitters import unit_power
from ._grid import WAVELENGTHS_NM, Array
from ._priors import KINDS, LAMPS_PER_CLUSTER, SCREENS, population, roughen
from ._priors._draws import Draws
from ._profiles import Cluster, Matrix, Profile, rounded_rows
from ._wiener import Lamps, Sensing, blend, make_cluster, regress, split, with_errors

# The share of its lights that the widest cluster claims: those like none of the known kinds.
_UNFORESEEN = 0.03
# By wavelength, the variance that parts a laser from the narrowest LED: about half the LED's.
_LINE_VARIANCE_NM2 = (410, 450, 480, 520, 555, 590, 690), (35, 42, 60, 85, 45, 32, 36)


def see_population(unit: Sensing) -> list[Lamps]:
    """The modelled lamps, kind by kind, as this unit sees them."""
    return [Lamps.seen_by(unit, power, kind.share) for kind, power in population()]


def general_profile(unit: Sensing, kinds: list[Lamps], matrix: Array | None = None) -> Profile:
    """One matrix for every light."""
    lamps = Lamps.joined(kinds).weighted(_UNFORESEEN)
    return Profile("general", (make_cluster(lamps, unit.count_error, matrix),), automatic=True)


def lamp_profiles(unit: Sensing, kinds: list[Lamps]) -> tuple[Profile, ...]:
    """`general`, then a profile for each family of lamps."""
    noise, general = unit.count_error, general_profile(unit, kinds)
    clusters, families = list(general.clusters), []
    for (kind, power), seen in zip(population(), kinds, strict=True):
        for part in split(seen, kind.clusters, noise):
            moments = _moments(part, power, noise) if kind.narrow else None
            clusters.append(replace(make_cluster(part, noise), moments=moments))
            families.append(kind.family)
    rivals = list(zip(families, with_errors(clusters, Lamps.joined(kinds), noise)[1:], strict=True))
    return general, *(
        Profile(name, tuple(c for family, c in rivals if family == name), automatic=True)
        for name in dict.fromkeys(families)
    )


def _moments(lamps: Lamps, power: Array, count_error: float) -> Matrix:
    """Moments 0 to 2 of a narrow band, such that a line's variance comes out negative."""
    centre_nm = (power @ WAVELENGTHS_NM).mean()
    offset = (WAVELENGTHS_NM - centre_nm) / 100
    near = np.abs(offset) < 0.6
    allowance = np.interp(centre_nm, *_LINE_VARIANCE_NM2) / 100**2
    moments = power @ np.array([near, near * offset, near * (offset**2 - allowance)]).T
    matrix = regress(lamps, moments * lamps.scale, count_error)
    return rounded_rows(matrix / np.abs(matrix).max())


def display_population(spectra: Sequence[Spectrum]) -> Array:
    """The colours of displays like these: mixtures of their spectra, each a little altered."""
    rows = np.array([spectrum.resample(missing=0.0) for spectrum in spectra]).clip(min=0)
    lit = rows[rows.sum(axis=1) > 0.003 * rows.sum(axis=1).max()] if len(rows) else rows
    colours = unit_power(lit) @ observers.xyz_weights().T if len(lit) else np.zeros((0, 3))
    spread = np.linalg.svd(colours, compute_uv=False)
    if len(spread) < 3 or spread[2] < 0.02 * spread[0]:
        raise InputError("a display profile needs spectra of at least its red, green and blue")
    d = Draws(6 * LAMPS_PER_CLUSTER, seed=0)
    lit = unit_power(lit).astype(np.float32)
    parts = [d.between(0.05, 1) ** 3 * roughen(d.pick(lit), d) for _ in range(3)]
    return unit_power(parts[0] + parts[1] + parts[2])


def display_profile(unit: Sensing, name: str, spectra: Sequence[Spectrum]) -> Profile:
    """For the displays whose spectra these are."""
    return _additive(name, Lamps.seen_by(unit, display_population(spectra), 1.0), unit, parts=3)


def any_display_profile(unit: Sensing, kinds: list[Lamps]) -> Profile:
    """For a display of unknown type."""
    return _additive("display", kinds[KINDS.index(SCREENS)], unit, parts=0)


def _additive(name: str, lamps: Lamps, unit: Sensing, parts: int) -> Profile:
    """One matrix, so that readings add as a display's light does. Further clusters only tell
    its uncertainty in different colours."""
    noise = unit.count_error
    whole = make_cluster(lamps.weighted(_UNFORESEEN), noise)
    colours = split(lamps, parts, noise) if parts else []
    clusters = [whole, *(make_cluster(part, noise, np.array(whole.matrix)) for part in colours)]
    return Profile(name, tuple(with_errors(clusters, lamps, noise)))


def extras_matrix(unit: Sensing, kinds: list[Lamps], profiles: Sequence[Profile]) -> Matrix:
    """From counts and XYZ to 10° XYZ, melanopic EDI, scotopic lux and PPFD.

    XYZ is among the inputs because it brings what the clusters know of the lamp.
    """
    melanopic = observers.alpha_opic_edi_weights()[observers.ALPHA_OPIC.index("melanopic")]
    weights = np.vstack(
        [
            observers.xyz_weights(10),
            melanopic,
            observers.scotopic_weights(),
            observers.photon_weights(),
        ]
    ).T.astype(np.float32)
    lamps = Lamps.joined(kinds)
    targets = np.concatenate([power @ weights for _, power in population()]) * lamps.scale
    # Twice the expected noise, so that the matrix does not lean on small differences.
    counts = lamps.as_read(2 * max(unit.count_error, 0.0015))
    XYZ = blend([c for p in profiles if p.automatic for c in p.clusters], counts)
    inputs = np.hstack([counts, XYZ])
    weight = (np.sqrt(lamps.weight) / lamps.XYZ.sum(axis=1))[:, None]
    size = np.linalg.norm(inputs * weight, axis=0)
    design = inputs * weight / size
    normal = design.T @ design + 1e-8 * np.eye(len(size))
    return rounded_rows(np.linalg.solve(normal, design.T @ (targets * weight)).T / size)
