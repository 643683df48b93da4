"""The choice between the default estimators and the published ones."""

from typing import Literal

# "published" is each paper's method as it stands; "default" is whatever measures best.
Method = Literal["default", "published"]
