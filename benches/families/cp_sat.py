"""Reads an instance of schedules.rs, and prints CP-SAT's seconds and the optimum if it proves one."""
import json
import sys

from ortools.sat.python import cp_model

instance = json.load(sys.stdin)
tasks, capacities = instance["tasks"], instance["capacities"]
horizon = sum(max(mode["length"] for mode in task["modes"]) for task in tasks)
model = cp_model.CpModel()
makespan = model.new_int_var(0, horizon, "")
ends, users = [], [[] for _ in capacities]
for task in tasks:
    start, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
    lengths = [mode["length"] for mode in task["modes"]]
    length = model.new_int_var_from_domain(cp_model.Domain.from_values(lengths), "")
    whole = model.new_interval_var(start, length, end, "")
    chosen = [model.new_bool_var("") for _ in lengths]
    model.add_exactly_one(chosen)
    for mode, is_chosen in zip(task["modes"], chosen):
        interval = whole
        if len(lengths) > 1:
            model.add(length == mode["length"]).only_enforce_if(is_chosen)
            interval = model.new_optional_fixed_size_interval_var(start, mode["length"], is_chosen, "")
        for resource, units in mode["uses"]:
            users[resource].append((interval, units))
    for earlier in task["after"]:
        model.add(start >= ends[earlier])
    model.add(makespan >= end)
    ends.append(end)
for capacity, used in zip(capacities, users):
    intervals = [interval for interval, _ in used]
    if capacity == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [units for _, units in used], capacity)
model.minimize(makespan)

solver = cp_model.CpSolver()
solver.parameters.num_workers = 1
solver.parameters.max_time_in_seconds = 60
solver.parameters.linearization_level = 0
solver.parameters.use_dynamic_precedence_in_disjunctive = True
is_proved = solver.solve(model) == cp_model.OPTIMAL
print(json.dumps([solver.wall_time, round(solver.objective_value) if is_proved else None]))
