"""`make simulate`. It exits with 1 if anything is broken, and names the seed that replays it."""

import argparse
import gc
import json
import logging
import math
import multiprocessing
import os
import pkgutil
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.simulation.episode import OPERATIONS, Episode, Outcome
from tests.simulation.outside import Outside
from tests.simulation.plants import PLANTS
from tests.simulation.users import PAY_TO
from tests.support.crashes import Killed
from tests.support.stripe_account import API_KEY, SIGNING_SECRET
from toolbooth.errors import Unavailable
from toolbooth.telemetry import logger
from toolbooth_cli.local import stack
from toolbooth_cli.local.front_door import FrontDoor
from toolbooth_cli.local.template import importable


class Crashes(logging.Filter):
    """Keeps the log quiet, and notes any exception that the product caught and that no fault explains."""

    def __init__(self):
        self.seen = []

    def filter(self, record):
        if record.exc_info and not isinstance(record.exc_info[1], Unavailable | Killed):
            self.seen.append("".join(traceback.format_exception(record.exc_info[1])))
        return False


def simulate(seeds, plant, until):
    gc.set_threshold(50_000, 20, 20)
    logger.registered_handler.addFilter(crashes := Crashes())
    with TemporaryDirectory() as folder, Outside() as outside, PLANTS.get(plant, nullcontext)():
        parameters = {
            "X402PayTo": PAY_TO,
            "X402FacilitatorUrl": f"{outside.url}/facilitator",
            "PlatformModelKeys": json.dumps({"openai": {"api_key": "k", "base_url": f"{outside.url}/v1"}}),
            "StripeSecretKey": API_KEY,
            "StripeWebhookSecret": SIGNING_SECRET,
            "StripeApiUrl": f"{outside.url}/stripe",
            "WebhookRetrySeconds": "5,60,600",
        }
        with stack.running(0, Path(folder), parameters) as local:
            [table] = local.template.resources("AWS::DynamoDB::Table").values()
            for function in local.template.resources("AWS::Serverless::Function").values():
                # So that each episode finds every clock to replace.
                pkgutil.resolve_name(importable(function["Handler"]))
            pkgutil.resolve_name("toolbooth.topping_up.lost_events")  # Its worker imports it late.
            door, outcomes = FrontDoor(local.template), []
            for seed in seeds:
                try:
                    outcome = Episode(seed, door, table, outside).run()
                except Exception:
                    outcome = Outcome(seed, [traceback.format_exc()], Counter(), "")
                outcomes.append(outcome._replace(problems=[*crashes.seen, *outcome.problems]))
                crashes.seen.clear()
                for problem in outcomes[-1].problems[:5]:
                    print(f"Seed {seed}: {problem}", flush=True)
                if until and (found := [each for each in outcomes[-1].problems if until in each]):
                    print(f"Stopping at seed {seed}: {found[0]}")
                    break
                if len(outcomes) % 20 == 0:
                    print(f"{len(outcomes)} of this process's {len(seeds)} episodes are done.", flush=True)
            return outcomes


def main():
    parser = argparse.ArgumentParser(prog="simulate")
    parser.add_argument("--operations", type=int, default=100_000, help=f"in episodes of {OPERATIONS}")
    parser.add_argument("--seed", type=int, default=1, help="the first episode's; the rest count up")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--plant", choices=PLANTS, help="break the product, to see it caught")
    parser.add_argument("--until", metavar="WORDS", help="stop at the first problem that says this")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + math.ceil(arguments.operations / OPERATIONS))
    shares = [share for n in range(arguments.processes) if (share := seeds[n :: arguments.processes])]
    with ProcessPoolExecutor(len(shares), multiprocessing.get_context("fork")) as pool:
        outcomes = [
            each
            for share in pool.map(partial(simulate, plant=arguments.plant, until=arguments.until), shares)
            for each in share
        ]

    for name, count in sorted(sum((outcome.counts for outcome in outcomes), Counter()).items()):
        print(f"{count:>9,}  {name}")
    last = max(outcomes)
    print(f"Seed {last.seed} ended as {last.fingerprint}.")
    if failed := sorted(outcome.seed for outcome in outcomes if outcome.problems):
        print(f'{len(failed)} broke. Replay: make simulate ARGS="--seed {failed[0]} --operations 1"')
        return 1
    print(f"Every invariant held in {len(outcomes)} episodes.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
