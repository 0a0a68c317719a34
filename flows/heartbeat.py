"""Call a monitoring service after each good run, so that it can tell when there was none.

The address is a secret like those of the notices, and no message quotes it.
"""

import logging
import os
import re

import httpx

from aggplan.common.errors import InputError
from aggplan.common.wording import slug

log = logging.getLogger("aggplan")

VARIABLE = "AGGPLAN_HEARTBEAT"


def heartbeat_address(plant: str) -> httpx.URL | None:
    if not (text := os.environ.get(VARIABLE, "").strip()):
        return None
    try:
        address = httpx.URL(text.replace("{plant}", slug(plant)))
    except httpx.InvalidURL:
        address = httpx.URL()
    has_a_host = re.fullmatch(r"[\w.:-]+", address.host)
    if address.scheme not in ("http", "https") or not has_a_host or len(text.split()) > 1:
        raise InputError(f"{VARIABLE} must be one address that begins with http:// or https://.")
    return address


def call_heartbeat(plant: str) -> bool:
    """Call the heartbeat address, if one is set. Return False if the call failed."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # at INFO it logs each address
    try:
        if address := heartbeat_address(plant):
            is_remote = address.host not in ("127.0.0.1", "localhost")
            answer = httpx.get(address, timeout=10, follow_redirects=True, trust_env=is_remote)
            answer.raise_for_status()
    except Exception:
        log.warning("The call to the address in %s failed. Check it.", VARIABLE)
        return False
    return True
