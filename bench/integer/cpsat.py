"""Solves a generated integer model with one worker of CP-SAT."""

from ortools.sat.python import cp_model

from harness.peers import Record
from harness.process import pinned
from integer.generate import Program


def solve(program: Program, limit: float, linearization: int) -> Record:
    """Whether it proved an optimum, the best objective, and its own solve time."""
    model = cp_model.CpModel()
    variables = [model.new_int_var(0, maximum, "") for maximum in program.maxima]
    for terms, relation, bound in program.rows:
        total = cp_model.LinearExpr.sum([factor * variables[index] for factor, index in terms])
        model.add({"<=": total <= bound, "=": total == bound, ">=": total >= bound}[relation])
    cities = range(len(program.distances))
    arcs = [(one, other, model.new_bool_var("")) for one in cities for other in cities if one != other]
    if arcs:
        model.add_circuit(arcs)
    legs = [program.distances[one][other] * taken for one, other, taken in arcs]
    model.minimize(sum(factor * variables[index] for factor, index in program.costs) + sum(legs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    solver.parameters.linearization_level = linearization
    with pinned(1):
        status = solver.solve(model)
    objective = round(solver.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return {"proved": status == cp_model.OPTIMAL, "objective": objective, "seconds": solver.wall_time}
