"""Fiber inventory and survivable DWDM backbone design. This is the only supported import."""

from common.errors import Conflict as Conflict
from common.errors import DatabaseUnavailable as DatabaseUnavailable
from common.errors import Fault as Fault
from common.errors import FiberloomError as FiberloomError
from common.errors import InputError as InputError
from common.errors import NotFound as NotFound
from fiberloom.api.availability import *
from fiberloom.api.database import *
from fiberloom.api.designs import *
from fiberloom.api.inventory import *
from fiberloom.api.jobs import *

__version__ = "0.1.0"
