"""Read a robot's config from a file or from the miru agent, and follow its changes."""

from ._config import Config, from_agent, from_file
from ._error import Error
from ._hold import Hold, hold
from ._param import Param
from ._watch import Change, Watch

__all__ = ["Change", "Config", "Error", "Hold", "Param", "Watch", "from_agent", "from_file", "hold"]
