"""The linear-program layer on its own, on programs small enough to solve by hand."""

import highspy
import numpy as np
import pytest

from market.lp.lp_file import write_lp
from market.lp.presolve import presolve
from market.lp.program import Program, Role
from market.lp.solver import Infeasible, Solver
from network.arrays import sparse


def merit_order(needed=15.0):
    """Two variables of 10 each, at 1 and at 3, that add up to what is needed."""
    program = Program()
    x = program.add_variables("x", 0.0, 10.0, [1.0, 3.0])
    return program, x, program.add_rows("needed", needed, x.total(), needed, Role.KEPT)


def test_expressions_follow_the_algebra_of_their_values():
    program = Program()
    x, y = program.add_variables("x", 0.0, [9, 9, 9]), program.add_variables("y", 0.0, [9, 9, 9])
    values = np.array([1.0, 1, 2, 3, 10, 20, 30])  # the first column is the constant 1
    assert (np.array([2, 0, 1]) * x - y + program.constant([5, 5, 5])).value(values).tolist() == [-3, -15, -22]
    assert x.followed_by(y)[[5, 0]].value(values).tolist() == [30, 1]
    assert y.summed(np.array([1, 1, 0]), 3).value(values).tolist() == [30, 30, 0]
    assert x.combined(sparse([0, 0], [0, 2], [1.0, -1.0], (1, 3))).value(values).tolist() == [-2]


def test_a_dual_is_the_change_in_cost_as_the_bound_rises():
    program, x, [row] = merit_order()
    solution = Solver(program).solve()
    assert (x.value(solution.values).tolist(), solution.cost, solution.duals[row]) == ([10, 5], 25, 3)


def test_a_free_column_that_an_equation_defines_costs_no_iteration():
    program = Program()
    x = program.add_variables("x", 0.0, np.ones(50), 1.0, tie_break=1e-4)
    y = program.add_variables("y", np.full(50, -np.inf), np.inf)
    program.add_rows("defined", 2.0, y - x, 2.0)
    solver = Solver(program)
    solver.set_options(presolve="off")
    assert y.value(solver.solve().values).tolist() == [2] * 50
    assert solver.highs.getInfo().simplex_iteration_count == 0


def test_the_solver_follows_new_bounds_costs_entries_and_columns():
    program, x, rows = merit_order()
    solver = Solver(program)
    solver.solve()
    program.upper[x.columns[0]], program.cost[x.columns[1]] = 8.0, 4.0
    assert solver.solve().cost == 8 + 7 * 4
    program.rewrite(rows, (np.array([1.0, 2.0]) * x).total())
    assert solver.solve().cost == 8 + 3.5 * 4
    gift = program.add_variables("gift", 0.0, 5.0, -1.0)
    program.at_most("share", gift - x[[1]])
    assert solver.solve().cost == 8 + 3.5 * 4 - 3.5


def test_a_lazy_row_counts_once_it_is_violated():
    program, x, _ = merit_order()
    program.at_most("caps", x, [7.0, 9.0], Role.LAZY)
    program.at_most("pair", x[[0]] - x[[1]], -2.0, Role.LAZY)
    solver = Solver(program)
    assert solver.activate_violated(solver.solve().values) == 1  # the caps are bounds already
    solution = solver.solve()
    assert (x.value(solution.values).tolist(), solver.activate_violated(solution.values)) == ([6.5, 8.5], 0)


def test_a_tie_break_chooses_but_costs_nothing():
    program = Program()
    x = program.add_variables("x", 0.0, 10.0, 2.0, tie_break=[1e-4, 0.0])
    program.add_rows("needed", 4.0, x.total(), 4.0)
    solution = Solver(program).solve()
    assert (x.value(solution.values).tolist(), solution.cost) == ([0, 4], 8)


@pytest.mark.parametrize(("shift", "price"), [(1.0, 3.0), (-1.0, 1.0)])
def test_on_a_break_point_the_dual_is_that_of_the_way_asked_for(shift, price):
    program, _, [row] = merit_order(needed=10.0)
    solver = Solver(program)
    moved = solver.marginal(solver.solve(), np.zeros((2, len(program.lower))), np.full((2, 1), shift))
    assert moved.duals[row] == price


def test_presolve_fixes_what_a_chain_of_rows_fixes_and_spares_kept_rows():
    program = Program()
    x = program.add_variables("x", 0.0, [5.0, 5.0, 5.0])
    program.add_rows("first", 2.0, x[[0]], 2.0)
    program.add_rows("second", 1.0, x[[1]] - x[[0]], 1.0)
    program.at_most("loose", x.total(), 99.0, Role.KEPT)
    reduced = presolve(program)
    assert reduced.is_fixed[x.columns].tolist() == [True, True, False]
    assert reduced.lower[x.columns].tolist() == [2, 3, 0]
    assert reduced.is_needless.tolist() == [True, True, False]


def test_a_contradiction_is_reported():
    with pytest.raises(Infeasible):
        Solver(merit_order(needed=21.0)[0]).solve()


def test_it_solves_after_another_user_of_highs_has_started_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.addVariable(0, 1)
    other.run()
    assert Solver(merit_order()[0]).solve().cost == 25


def test_an_lp_file_has_the_names_and_the_optimum(tmp_path):
    program, x, _ = merit_order(needed=15.5)
    write_lp(program, tmp_path / "small.lp", integers=x.columns[1:])
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "small.lp"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(9.5 + 6 * 3)
    assert (highs.getLp().row_names_, {"x_0", "x_1"} <= set(highs.getLp().col_names_)) == (["needed_0"], True)
