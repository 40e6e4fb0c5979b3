% A project with renewable resources.
include "cumulative.mzn";

array[int] of int: capacity;
array[int] of int: duration;
array[int, int] of int: demand;
array[int] of set of int: successors;
set of int: Tasks = index_set(duration);

array[Tasks] of var 0..sum(duration): start;

constraint forall(t in Tasks, next in successors[t])(start[t] + duration[t] <= start[next]);
constraint forall(r in index_set(capacity))(cumulative(start, duration, demand[.., r], capacity[r]));

solve minimize max(t in Tasks)(start[t] + duration[t]);
