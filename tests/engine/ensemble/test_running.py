from baranov.engine.ensemble.running import Compute


def test_tasks_run_in_their_order_so_that_early_results_can_be_shown():
    finished = []
    Compute(workers=1).run([int] * 25, lambda index, result: finished.append(index))
    assert finished == list(range(25))
