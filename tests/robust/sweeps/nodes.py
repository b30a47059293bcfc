"""Runs Ray's one-machine cluster: a head, and a worker node that is added or killed for each line of input.

It is a process of its own so that its environment is not the tests'. It reports each change as a line of JSON.
"""

import json
import sys

from ray.cluster_utils import Cluster


def main(dashboard_port):
    cluster, worker = Cluster(), None
    head = cluster.add_node(include_dashboard=True, dashboard_port=dashboard_port, dashboard_agent_listen_port=0)
    while True:
        if worker is None:
            worker = cluster.add_node(dashboard_agent_listen_port=0)
        else:
            cluster.remove_node(worker, allow_graceful=False)
            worker = None
        raylets = [node.all_processes["raylet"][0].process.pid for node in (head, worker) if node]
        print(json.dumps({"address": cluster.address, "raylets": raylets}), flush=True)
        if not sys.stdin.readline():
            return


if __name__ == "__main__":
    main(int(sys.argv[1]))
