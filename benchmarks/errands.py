"""Errands for the measurements, and for the tests that need many."""

import random
from typing import Any

import xfrm
from xfrm.planner.mission import Mission

CONTINGENCIES = (
    *("disappear", "change-shape", "overlook", "misexamine"),
    *("hallucinate", "slip", "stuck", "cleaner"),
)

# "Six contingencies at 0.2".
TROUBLES = ("disappear", "change-shape", "overlook", "misexamine", "slip", "stuck")
TROUBLED = {name: {"probability": 0.2} for name in TROUBLES}

# The leaves that each contingency can rightly be blamed through.
FITTING = {
    "disappear": {"object_disappeared", "vanished_early"},
    "change-shape": {"changed_shape"},
    "overlook": {"overlooked"},
    "misexamine": {"misexamined"},
    "hallucinate": {"hallucinated"},
    "slip": {"object_slipped"},
    "stuck": {"object_stuck", "hands_blocked"},
    "cleaner": {"moved_away", "object_displaced", "wet_object_missed"},
}


def random_errand(seed: int, contingencies: list[str]) -> Mission:
    """One or two jobs of any kind, on their own cells, with some bystanders lying about."""
    rng = random.Random(seed)
    cells = [[x, y] for x in range(8) for y in range(8)]
    places = rng.sample(cells, 4)
    objects: list[dict[str, Any]] = []
    jobs = []
    for source, target in [places[:2], places[2:]][: rng.choice((1, 1, 2))]:
        category, other = rng.sample(["ball", "block", "box"], 2)
        color, texture = rng.choice(["red", "green"]), rng.choice(["smooth", "rough"])
        wanted = {"category": category, "color": color, "texture": texture, "at": source}
        objects.append(wanted | {"count": rng.randint(1, 5)})
        objects.append({"category": other, "at": source, "count": rng.randint(0, 2)})

        quality = rng.choice(["", f':color "{color}"', f':texture "{texture}"'])
        description = f"({category} :at [{source[0]} {source[1]}] {quality})"
        place = f"[{target[0]} {target[1]}]"
        for_all = f"(achieve-for-all {description} (loc ?it {place}))"
        jobs.append(for_all if rng.random() < 0.8 else f"(achieve (loc {description} {place}))")

    rates: dict[str, dict[str, Any]] = {}
    for name in contingencies:
        rates[name] = {"probability": rng.uniform(0.2, 0.8)}
        if name == "cleaner" or rng.random() < 0.3:
            rates[name]["at"] = rng.choice(places[:2])
    robot = {"at": rng.choice(cells)}
    changes = {"job": jobs, "objects": objects, "robot": robot, "truth": rates, "model": rates}
    return xfrm.load("errand", changes=changes)
