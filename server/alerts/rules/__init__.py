"""One file for each rule. Of two that come due together, the earlier here is raised and covers the other."""

from server.alerts.rule import Kind, Rule
from server.alerts.rules import (
    bathroom,
    beacon_down,
    broken,
    button,
    drill,
    exit,
    fall,
    gateway_down,
    heard_while_away,
    left_home,
    low_battery,
    lying_still,
    no_movement,
    not_worn,
    off_limits,
    out_of_bed,
    silent,
)

_IN_ORDER = (
    fall,
    button,
    lying_still,
    no_movement,
    left_home,
    exit,
    off_limits,
    bathroom,
    out_of_bed,
    silent,
    not_worn,
    low_battery,
    beacon_down,
    gateway_down,
    broken,
    heard_while_away,
    drill,
)
RULES: dict[Kind, Rule] = {module.RULE.kind: module.RULE for module in _IN_ORDER}
