import pytest

from xfrm.projection.statistics import mean_of, share_of, t_quantile
from xfrm.world.learning import Learner
from xfrm.world.luck import Luck
from xfrm.world.tables import Rate, Table


@pytest.mark.parametrize(
    ("freedom", "value"), [(1, 12.706), (2, 4.303), (3, 3.182), (9, 2.262), (99, 1.984)]
)
def test_t_quantiles_match_the_tables(freedom, value):
    assert t_quantile(0.975, freedom) == pytest.approx(value, rel=0.002)


def test_wilsons_interval():
    share = share_of(0, 100)
    assert (share.low, round(share.high, 4)) == (0, 0.037)


def test_intervals_cover_the_true_mean_about_95_times_in_100():
    luck = Luck("coverage")
    estimates = [mean_of([luck.uniform() for _ in range(20)]) for _ in range(1000)]
    assert 930 <= sum(each.low <= 0.5 <= each.high for each in estimates) <= 970


def test_draws_depend_on_purpose_and_not_on_order():
    one, other = Luck(1), Luck(1)
    forward = [one.uniform("a"), one.uniform("b"), one.uniform("a")]
    assert [other.uniform("b"), other.uniform("a"), other.uniform("a")] == [
        forward[n] for n in (1, 0, 2)
    ]
    assert len({*forward, Luck(2).uniform("a")}) == 4


def test_learning_gives_the_posterior_mean():
    class Rates(Table, frozen=True):
        slip: Rate | None = None

    learner = Learner(trust=10)
    model, news = learner.update(Rates(Rate(0.1)), "slip", struck=0, spared=1)
    assert (model.slip.probability, news) == (pytest.approx(1 / 11), "")
    model, news = learner.update(model, "slip", struck=9, spared=0)
    assert (model.slip.probability, news) == (0.5, "slip now seems 50%")
