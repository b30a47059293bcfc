"""Runs first in every Python on a test host, and tells Ray the host's address.

Even with --node-ip-address, Ray would find that out by asking for the route to a public name server.
"""

import os
import sys


class OwnAddress:
    @staticmethod
    def find_spec(name, *_):
        if name == "ray._private.services":
            from ray._common import network_utils

            network_utils.node_ip_address_from_perspective = lambda address=None: os.environ["OWN_ADDRESS"]


sys.meta_path.insert(0, OwnAddress)
