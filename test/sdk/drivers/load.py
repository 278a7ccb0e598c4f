"""Loads each key of a config into a type of the user's own, and prints what came of it."""

import enum
import sys
from dataclasses import dataclass, field
from typing import Dict, List, Literal, Optional, Tuple, TypedDict, Union

import miru


class Mode(enum.Enum):
    SLOW = "slow"
    FAST = "fast"


class Lamp(TypedDict):
    level: Literal[1, 2]


@dataclass
class Drive:
    speed: float
    wheels: int
    serial: Optional[int] = None
    modes: List[Mode] = field(default_factory=list)
    offsets: Dict[str, Tuple[float, Union[float, int]]] = field(default_factory=dict)
    lamp: Optional[Lamp] = None


for param in miru.from_file(*sys.argv[1:]).as_map().values():
    try:
        print(param.load(Drive))
    except miru.Error as error:
        print(f"! {error.code}: {error}")
