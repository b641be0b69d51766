"""What an application does with redis-py, in both protocols, against a port on loopback."""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import redis


def data(db: Any) -> None:
    assert db.set("page", "é", ex=60) and db.get("page") == "é"
    assert 0 < db.ttl("page") <= 60
    db.hset("user", mapping={"name": "ada", "born": 1815})
    assert db.hgetall("user") == {"name": "ada", "born": "1815"}
    db.zadd("board", {"ada": 12.5, "bob": 9})
    ranking = db.zrange("board", 0, -1, withscores=True)
    assert [tuple(pair) for pair in ranking] == [("bob", 9.0), ("ada", 12.5)]
    assert sorted(db.scan_iter(count=1)) == ["board", "page", "user"]
    try:
        db.incr("user")
    except redis.ResponseError as error:
        assert "WRONGTYPE" in str(error)
    else:
        raise AssertionError("INCR of a hash succeeded")


def transactions(db: Any) -> None:
    def add_one(pipe: Any) -> None:
        count = int(pipe.get("count") or 0)
        pipe.multi()
        pipe.set("count", count + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: db.transaction(add_one, "count"), range(200)))
    assert db.get("count") == "200"


def waiting(db: Any) -> None:
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(db.blpop, ["jobs"], 60)
        db.rpush("jobs", "resize")
        assert tuple(job.result()) == ("jobs", "resize")
    assert db.blpop(["jobs"], 0.01) is None
    with db.pubsub() as news:
        news.psubscribe("news.*")
        assert news.get_message(timeout=60)["type"] == "psubscribe"
        assert db.publish("news.rust", "out") == 1
        assert news.get_message(timeout=60)["data"] == "out"


def administration(db: Any) -> None:
    assert db.info()["db1"]["keys"] == db.dbsize()
    assert db.config_get("maxmemory") == {"maxmemory": "0"}
    assert db.client_info()["lib-name"] == "redis-py"
    assert any(client["name"] == "app" for client in db.client_list())
    assert db.command()["get"]["arity"] == 2
    assert db.config_set("slowlog-log-slower-than", 0) and db.slowlog_get(1)
    assert db.save() and db.lastsave().year >= 2025


for protocol in (2, 3):
    with redis.Redis(
        "127.0.0.1",
        int(sys.argv[1]),
        db=1,
        protocol=protocol,
        client_name="app",
        decode_responses=True,
    ) as client:
        client.flushall()
        for check in (data, transactions, waiting, administration):
            check(client)
print(f"redis-py {redis.__version__}: data, transactions, waits and INFO work")
