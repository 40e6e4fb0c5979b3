% A flexible job shop with an optional task for each machine that an operation may use.
include "globals.mzn";

int: operations;
int: machines;
array[1..operations] of int: job;
array[1..operations, 1..machines] of int: duration; % 0 where it may not

int: horizon = sum(o in 1..operations)(max(duration[o, ..]));
array[1..operations] of var 0..horizon: start;
array[1..operations] of var 0..max(duration): length;
array[1..operations, 1..machines] of var opt 0..horizon: begin;

constraint forall(o in 1..operations, m in 1..machines where duration[o, m] = 0)(absent(begin[o, m]));
constraint forall(o in 1..operations)(
    alternative(start[o], length[o], [begin[o, m] | m in 1..machines where duration[o, m] > 0],
                [duration[o, m] | m in 1..machines where duration[o, m] > 0]));
constraint forall(o in 2..operations where job[o - 1] = job[o])(start[o - 1] + length[o - 1] <= start[o]);
constraint forall(m in 1..machines)(
    disjunctive([begin[o, m] | o in 1..operations where duration[o, m] > 0],
                [duration[o, m] | o in 1..operations where duration[o, m] > 0]));

solve minimize max(o in 1..operations)(start[o] + length[o]);
