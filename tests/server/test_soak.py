import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from scipy import stats

from pyxl_ro.hosts.common.client import Client
from pyxl_ro.version import __version__
from tests.support import wait_for, write_xlsx

CLIENTS, CALLS = 20, 20


def test_twenty_clients_get_right_answers_and_the_servers_memory_stays_flat(client, tmp_path):
    server = psutil.Process(client.json("GET", "/v1/health")["pid"])

    def ask(own, function, *args):
        body = json.dumps({"function": function, "args": args}).encode()
        return wait_for(lambda: own.json("POST", "/v1/calls", body).get("value"))

    def work(number):
        own, mean = Client(sys.executable, __version__), float(number)
        path = write_xlsx(tmp_path / f"{number}.xlsx", {"A1": f"=RO_OUTPUT() + IF(RAND() < 0.5, {mean}, NA())"})
        job = number % 4 == 0 and own.json("POST", "/v1/jobs/simulate", path.read_bytes())
        for k in range(CALLS):
            value = 80 + number + k / CALLS
            d1 = math.log(value / 100) / 0.2 + 0.1
            black_scholes = value * stats.norm.cdf(d1) - 100 * stats.norm.cdf(d1 - 0.2)
            assert ask(own, "RO_PRICE", value, 100, 1, 0, 0.2) == pytest.approx(black_scholes)
            assert ask(own, "RO_MEAN", [[value] * 500 + [1]]) == pytest.approx((500 * value + 1) / 501)
        if job:
            assert (
                "5,000 of 10,000" in wait_for(lambda: own.json("GET", f"/v1/jobs/{job['id']}")["result"])["warnings"][0]
            )

    sizes = []
    with ThreadPoolExecutor(CLIENTS) as pool:
        for turn in range(4):
            list(pool.map(work, range(turn * CLIENTS, (turn + 1) * CLIENTS)))
            sizes.append(server.memory_info().rss)
    # The last 32 jobs keep their reports, of 2 MB each, and these turns add ten.
    assert sizes[-1] - sizes[1] < 60 * 2**20, sizes
