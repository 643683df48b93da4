"""Which role may use which route. A route that this table lacks is for administrators."""

import re
from fnmatch import fnmatchcase
from typing import get_args

from server.store.accounts import Role

ALL: frozenset[Role] = frozenset(get_args(Role))
STAFF = ALL - {"family"}
ADMINISTRATORS = STAFF - {"caregiver"}

# Paths are under /api/v1; `{}` is any one parameter, and `*` any rest. The first line that fits decides.
# Under /residents/{}, family are held to their own residents as well.
_TABLE: tuple[tuple[frozenset[Role], str, str], ...] = (
    (ALL, "GET POST DELETE", "/session"),
    (ALL, "PUT", "/session/password"),
    (ALL, "GET", "/home /residents /residents/{} /residents/{}/reports/*"),
    # Care
    (STAFF, "SOCKET", "/live"),
    (STAFF, "GET", "/alerts /alerts/{} /notices /rules /reports/*"),
    (STAFF, "POST", "/alerts/{}/acknowledge /alerts/{}/resolve"),
    (STAFF, "GET", "/drills /drills/{} /push/key /push/subscriptions"),
    (STAFF, "POST", "/drills/{}/screens /push/subscriptions /push/subscriptions/{}/test"),
    (STAFF, "DELETE", "/push/subscriptions/{}"),
    (STAFF, "GET", "/residents/{}/track /residents/{}/minutes"),
    (STAFF, "GET", "/residents/{}/rules /residents/{}/known-walks"),
    (STAFF, "PUT", "/residents/{}/rules/{}"),
    (STAFF, "GET POST", "/residents/{}/absences"),
    (STAFF, "PATCH", "/residents/{}/absences/{}"),
    # The building and its devices
    (STAFF, "GET", "/floors /floors/{} /floors/{}/survey /rooms /beacons /gateways /faults"),
    (STAFF, "GET", "/wearables /wearables/{} /unknown-devices /assignments /unconfirmed-assignments"),
    (STAFF, "POST", "/assignments/{}/confirm"),
    (ADMINISTRATORS, "POST", "/residents /residents/{}/known-walks /assignments /wearables /beacons /floors"),
    (ADMINISTRATORS, "POST", "/gateways /gateways/{}/token"),
    (ADMINISTRATORS, "PATCH", "/home /residents/{} /assignments/{} /wearables/{} /beacons/{} /floors/{}"),
    (ADMINISTRATORS, "PUT", "/floors/{}/survey /rules/{}"),
    (ADMINISTRATORS, "DELETE", "/residents/{}/known-walks/{} /beacons/{} /gateways/{}"),
    (STAFF, "GET", "/floors/{}/picture /checkup /checkup/floors/{}"),
    # Installing
    (ADMINISTRATORS, "POST", "/welcome /roster /gateways/{}/joining"),
    (ADMINISTRATORS, "DELETE", "/floors/{}"),
    (ADMINISTRATORS, "GET PUT", "/floors/{}/drawing"),
    (ADMINISTRATORS, "PUT DELETE", "/floors/{}/picture"),
    (ADMINISTRATORS, "GET", "/floors/{}/coverage /floors/{}/suggested-beacons /floors/{}/survey-draft/check"),
    (ADMINISTRATORS, "GET DELETE", "/floors/{}/survey-draft"),
    (ADMINISTRATORS, "POST", "/floors/{}/survey-draft/spots /floors/{}/survey-draft/apply"),
    (ADMINISTRATORS, "DELETE", "/floors/{}/survey-draft/spots/{}"),
    (ADMINISTRATORS, "GET PUT DELETE", "/wearables/{}/compass"),
    (ADMINISTRATORS, "PUT", "/wearables/{}/compass/legs/{}"),
    (ADMINISTRATORS, "POST", "/wearables/{}/compass/finish /wearables/{}/compass/apply"),
    (STAFF, "GET", "/phones /residents/{}/imports"),
    (ADMINISTRATORS, "POST", "/phones /phones/{}/token /phones/push /residents/{}/imports"),
    (ADMINISTRATORS, "DELETE", "/phones/{} /residents/{}/imports/{}"),
    # People, contacts and privacy
    (ADMINISTRATORS, "GET POST", "/users /tokens /contacts /metrics/token"),
    (ADMINISTRATORS, "PATCH DELETE", "/users/{} /contacts/{}"),
    (ADMINISTRATORS, "POST", "/contacts/{}/test /drills"),
    (ADMINISTRATORS, "GET PUT", "/escalation/address"),
    (ADMINISTRATORS, "GET PATCH", "/escalation /heartbeat /retention"),
    (ADMINISTRATORS, "GET PUT DELETE", "/mqtt"),
    (ADMINISTRATORS, "GET", "/audit /residents/{}/export"),
    (ADMINISTRATORS, "DELETE", "/tokens/{} /residents/{}"),
)


def allowed_roles(method: str, template: str) -> frozenset[Role] | None:
    """Return the roles for a route such as `/alerts/{id}`, or None if the table lacks it."""
    bare = re.sub(r"{\w+}", "{}", template)
    for roles, methods, patterns in _TABLE:
        if method in methods.split() and any(fnmatchcase(bare, pattern) for pattern in patterns.split()):
            return roles
    return None
