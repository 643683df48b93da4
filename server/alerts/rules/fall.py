"""A fall, found in the samples or reported by the wearable."""

from typing import Any

from estimators.falls.impact import HARD_IMPACT_G
from server.alerts.rule import Rule

REPORTED = "The wearable reported a fall."


def reason(impact: dict[str, Any] | None) -> str:
    """The fall in plain words, from the details that were stored with its alarm."""
    details = impact or {}
    fall = "hard fall" if (details.get("peak_g") or 0) >= HARD_IMPACT_G else "fall"
    if details.get("needs_place"):
        return "Upright before a break in the signal, and lying after it, away from any bed."
    if not details.get("impact_seen", True):
        said = "A likely fall: upright, a short break in the signal, then suddenly lying."
    elif details.get("unheard_after"):
        said = f"A likely {fall}: an impact, and then the signal was lost."
    elif details.get("tipped_deg") is not None:
        said = f"A {fall}: an impact, and the body tipped over."
    else:
        said = f"The wearable reported a {fall}."
    if details.get("dropped"):
        said += " The wearable lay quite still afterwards, so it may have been dropped."
    return said


RULE = Rule("fall", "Fall", "A hard impact with the body tipping over.", "emergency")
