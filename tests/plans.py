"""Random plans, for property tests."""

from hypothesis import strategies as st

_LEAVES = st.sampled_from(
    ["(wait 1)", "(wait 2)", "(wait 3)", "(wait 5)", "(note x)", "(fail oops)", "(setv x (not x))"]
)
FORMS = [
    "(seq {} {})",
    "(seq {} (wait 1) {})",
    "(par {} {})",
    "(pursue {} {})",
    "(try-all {} {})",
    "(try-in-order {} {})",
    "(top-level {} {})",
    "(partial-order (named a {}) (named b {}) :order [[a b]])",
    "(partial-order (named a {}) (named b {}) :order [[b a]])",
    "(with-policy {} {})",
    "(with-policy (whenever x (wait 1) {}) {})",
    "(with-cleanup {} {})",
    "(with-cleanup (wait 1) {} {})",
    "(with-valve v {} {})",
    "(par (with-valve v {}) (with-valve v :priority 1 {}))",
    "(with-valve w :priority 2 {} {})",
    "(with-timeout 4 {} {})",
    "(try {} (except [oops] {}))",
    "(retry 2 {} {})",
    "(for [i [1 2]] {} {})",
    "(par-for [i [1 2]] {} {})",
    "(let [y {}] {})",
    "(if x {} {})",
    "(seq (pursue (wait-for x) (wait 2)) {} {})",
]

trees = st.recursive(
    _LEAVES, lambda inner: st.tuples(st.sampled_from(FORMS), inner, inner), max_leaves=12
)


def written(tree):
    return tree if isinstance(tree, str) else tree[0].format(written(tree[1]), written(tree[2]))


def plan(tree):
    return f"(defplan main [] (let [x False] (part) {written(tree)})) (defplan part [] (wait 1))"


@st.composite
def mutated(draw, tree):
    """The tree with one part replaced, wrapped, unwrapped, or turned round."""
    choice = draw(st.integers(0, 3 if isinstance(tree, str) else 11))
    if choice == 0:
        return draw(trees)
    if choice in (1, 2, 3):
        parts = (tree, draw(_LEAVES))
        return (draw(st.sampled_from(FORMS)), *(parts if choice < 3 else parts[::-1]))
    form, left, right = tree
    if choice == 4:
        return left
    if choice == 5:
        return form, right, left
    return (form, draw(mutated(left)), right) if choice % 2 else (form, left, draw(mutated(right)))
