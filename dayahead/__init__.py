"""Price and query a day-ahead electricity market from Python. The heavy libraries load only when they are needed.

>>> market = dayahead.Market("dayahead-demo")
>>> market.prices("tomorrow", locations=["WEST_HUB"])
>>> result = market.price("tomorrow", changes={"branches": frame})
>>> result.prices, result.moves, result.checks
"""

from dayahead.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

from importlib.metadata import version

from dayahead.market import Explanation, Market
from dayahead.result import Result
from dayahead.running import HeldError, RunError
from inputs.errors import InputError

__all__ = ["Explanation", "HeldError", "InputError", "Market", "Result", "RunError", "__version__"]
__version__: str = version("dayahead")
