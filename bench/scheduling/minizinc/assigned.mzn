% A flexible job shop with a variable for each operation's machine.
include "cumulative.mzn";

int: operations;
int: machines;
array[1..operations] of int: job;
array[1..operations, 1..machines] of int: duration; % 0 where it may not

int: horizon = sum(o in 1..operations)(max(duration[o, ..]));
array[1..operations] of var 0..horizon: start;
array[1..operations] of var 1..machines: machine;
array[1..operations] of var int: length = [duration[o, machine[o]] | o in 1..operations];
var 0..horizon: makespan;

constraint forall(o in 1..operations)(length[o] > 0 /\ start[o] + length[o] <= makespan);
constraint forall(o in 2..operations where job[o - 1] = job[o])(start[o - 1] + length[o - 1] <= start[o]);
constraint forall(m in 1..machines)(cumulative(start, length, [machine[o] = m | o in 1..operations], 1));

solve minimize makespan;
