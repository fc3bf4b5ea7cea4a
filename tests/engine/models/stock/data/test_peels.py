from dataclasses import replace

from baranov import engine
from baranov.engine.models.stock.data.peels import peeled
from support import saving
from support.stocks import random_stock


def test_a_peel_takes_a_year_from_the_catch_and_from_a_survey_that_runs_past_it():
    small = random_stock(3, years=20, ages=6, fleets=1)
    complete = replace(
        small.stock, catch=small.truth.catch[0], proportion=small.truth.composition[0]
    )
    stock = engine.load(saving.ices_files(complete, small.truth))

    def ends(one):
        return [
            [one.years[column > 0][-1] for column in table.T]
            for table in (one.catch, one.sample_size)
        ]

    assert ends(stock) == [[2018, 2019]] * 2
    assert ends(peeled(stock, 1)) == [[2017, 2018]] * 2
