"""Generating 5 by 5 problems for the domain in ../grid."""

import random
from itertools import product

SIZE = 5
_SHAPES = ("round", "square")


def problem(number: int, nooks: bool = False) -> str:
    """Four locked rooms, three keys in open ones, and one or two keys to be moved.

    With `nooks`, each goal room has a near and a far one, to which no way leads at first.
    """
    luck, cells = random.Random(number), list(product(range(SIZE), repeat=2))
    name = "r{0[0]}{0[1]}".format
    pairs = [(a, b) for a in cells for b in cells if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    while True:
        start, *others = luck.sample(cells, 8)
        keys, locked = others[:3], others[3:]
        reached = [start]
        for cell in reached:
            reached += [b for a, b in pairs if a == cell and b not in (*reached, *locked)]
        if set(keys) <= set(reached):
            break
    goals = {
        key: luck.choice([c for c in cells if c != keys[key]]) for key in range(luck.randint(1, 2))
    }
    goals[0] = luck.choice(locked)

    rooms = [*map(name, cells)]
    facts = [f"(robot-in {name(start)}) (hand-free)"]
    facts += [
        f"(cut-as k{n} {_SHAPES[n % 2]}) (lies-in k{n} {name(c)})" for n, c in enumerate(keys)
    ]
    facts += [f"(lock {name(cell)} {luck.choice(_SHAPES)})" for cell in locked]
    for row in range(SIZE):
        facts.append(
            " ".join(f"(unlocked {name(c)})" for c in cells if c[0] == row and c not in locked)
        )
    facts += [" ".join(f"(adjoins {name(a)} {name(b)})" for a, b in pairs if a == c) for c in cells]
    with_nooks = sorted({*map(name, goals.values())}) if nooks else []
    for room, how in product(with_nooks, ("near", "far")):
        rooms.append(f"{how}-{room}")
        facts.append(f"({how} {room} {how}-{room}) (unlocked {how}-{room})")

    wanted = " ".join(f"(lies-in k{key} {name(cell)})" for key, cell in goals.items())
    lines = "\n    ".join(facts)
    return f"""(define (problem keys-{number})
  (:domain keys)
  (:objects {" ".join(rooms)} - room
            k0 k1 k2 - key {" ".join(_SHAPES)} - shape)
  (:init
    {lines})
  (:goal (and {wanted})))
"""
