% A job shop with a global constraint for each machine.
include "disjunctive.mzn";

int: jobs;
int: machines;
array[1..jobs, 1..machines] of int: machine;
array[1..jobs, 1..machines] of int: duration;

array[1..jobs, 1..machines] of var 0..sum(duration): start;
var 0..sum(duration): makespan;

constraint forall(j in 1..jobs, k in 1..machines - 1)(start[j, k] + duration[j, k] <= start[j, k + 1]);
constraint forall(j in 1..jobs)(start[j, machines] + duration[j, machines] <= makespan);
constraint forall(m in 0..machines - 1)(
    disjunctive([start[j, k] | j in 1..jobs, k in 1..machines where machine[j, k] = m],
                [duration[j, k] | j in 1..jobs, k in 1..machines where machine[j, k] = m]));

solve minimize makespan;
