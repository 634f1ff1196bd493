"""The published models. Defining one in any of these modules is all that it takes.

In the equations, H is the day's radiation, H0 the extraterrestrial, K = H/H0, s = n/N the relative
sunshine, D = Tmax - Tmin, P the rain and J the day of the year.
"""

from heliolog.estimation.model import Model
from heliolog.estimation.published import angstrom, radest, regressions, temperature

PUBLISHED = tuple(
    value
    for module in (angstrom, regressions, radest, temperature)
    for value in vars(module).values()
    if isinstance(value, Model)
)
