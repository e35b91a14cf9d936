"""Price a day-ahead electricity market from Python. The heavy libraries load only when a day is priced.

>>> result = dayahead.Market("dayahead-demo").price("tomorrow")
>>> result.prices, result.schedules, result.checks
"""

from importlib.metadata import version

from dayahead.market import Market, Result
from inputs.errors import InputError

__all__ = ["InputError", "Market", "Result", "__version__"]
__version__: str = version("dayahead")
