"""colour-science, imported without its side effects.

The import takes over a second, so quick commands import this module inside the function that
needs it.
"""

import warnings

import numpy as np

# On import it warns about optional packages and changes how NumPy prints, for every program.
with warnings.catch_warnings(), np.printoptions():
    warnings.simplefilter("ignore")
    import colour

for _category in (colour.utilities.ColourRuntimeWarning, colour.utilities.ColourUsageWarning):
    warnings.filterwarnings("ignore", category=_category)

__all__ = ["colour"]
