"""Kill service processes at random, and now and then Postgres and Redis, under load; then check every answer.

Usage: python -m benchmarks.soak [KILLS] [SEED]
"""

import random
import sys
import time
from contextlib import closing

from netadmit.model import shapes
from tests.support.faults import Crowd
from tests.support.remote import Remote
from tests.support.servers import Postgres, Redis, Server


def soak(kills=100, seed=0):
    rng, mesh = random.Random(seed), shapes.mesh(5, capacity=4)
    with closing(Postgres(durable=True)) as postgres, closing(Redis()) as redis:
        with Server(postgres.url, redis.url) as one, Server(postgres.url, redis.url) as other:
            crowd = Crowd(Remote(one, mesh, "auto"), [one.url, other.url], [node.id for node in mesh.nodes], seed)
            with crowd.running():
                for kill in range(1, kills + 1):
                    crowd.progress(rng.randint(10, 100))
                    time.sleep(rng.random() / 10)
                    rng.choice([one, other]).restart()
                    if kill % 10 == 0:
                        postgres.crash()
                        redis.close()
                        postgres.start()
                        redis.start()
                crowd.progress()
            crowd.assert_nothing_lost_or_doubled(postgres.url)
    print(f"Clean after {kills} kills and {kills // 10} crashes of Postgres and Redis:", end=" ")
    print(f"{len(crowd.answers):,} decisions, {crowd.failures.total():,} retries.")


if __name__ == "__main__":
    soak(*map(int, sys.argv[1:]))
