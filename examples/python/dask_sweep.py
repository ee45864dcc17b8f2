"""A sweep on a Dask cluster.

    pip install distributed
    python examples/python/dask_sweep.py [SCHEDULER]

Without a scheduler's address, it starts two worker processes on this machine. On a cluster of your
own, every worker needs treescout installed.
"""

import sys

from distributed import Client, LocalCluster

import treescout


def local_cluster() -> LocalCluster:
    return LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


def main() -> None:
    with Client(sys.argv[1] if len(sys.argv) > 1 else local_cluster()) as client:
        runs = treescout.compare(
            ["gen:uniform,n=2000", "gen:comb,n=2000"],
            robots=[4, 16],
            policy=["potential", "adaptive"],
            seeds=2,
            executor=client.get_executor(),
        )
        if client.cluster:
            client.shutdown()
    for row in runs:
        print(*(row[key] for key in ("world", "seed", "robots", "policy", "rounds")), sep="\t")


# Dask's workers import this file.
if __name__ == "__main__":
    main()
