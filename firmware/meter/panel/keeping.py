"""Keeping a reading. This is apart from the menu so that the menu opens quickly."""

from micropython import const

from .. import record, saved

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .state import State


def hold(state: State) -> None:
    reading = state.reading
    if reading is None or reading.flags or not reading.Y:
        state.tell("Not held", "A reference must be a reading with no flags.")
        return
    reference = {
        "unit": reading.unit,
        "profile": reading.profile,
        "xyz": [reading.X, reading.Y, reading.Z],
        "uncertainty_uv": reading.uncertainty_uv,
    }
    state.keep("reference", reference)
    state.tell("Held", "Readings are now compared with this one.", briefly=True)


def save(state: State) -> None:
    if state.reading is None:
        state.tell("Not saved", "There is no reading.")
        return
    clock = state.instrument.clock
    try:
        number = saved.append(record.pack(state.reading, clock))
    except saved.StoreFull:
        state.tell("Not saved", "The store is full. Download or erase the saved readings.")
    except saved.SavedError as error:
        state.tell("Not saved", str(error))
    else:
        when = " with no time: the clock is not set" if clock.unix_s() is None else ""
        state.tell("Saved", "Number %d of %d%s." % (number, saved.CAPACITY, when), briefly=True)


def erase(state: State) -> None:
    saved.clear()
    state.tell("Erased", "No readings are saved.", briefly=True)


def count(state: State) -> None:
    try:
        state.tell("Saved", "%d of %d places are taken." % (saved.count(), saved.CAPACITY))
    except saved.SavedError as error:
        state.tell("Problem", str(error))
