% A job shop with a variable for each end, and a disjunction for each two operations on a machine.
int: jobs;
int: machines;
array[1..jobs, 1..machines] of int: machine;
array[1..jobs, 1..machines] of int: duration;

array[1..jobs, 1..machines] of var 0..sum(duration): end;
array[1..jobs, 1..machines] of var 0..sum(duration): start;

constraint forall(j in 1..jobs, k in 1..machines)(end[j, k] = start[j, k] + duration[j, k]);
constraint forall(j in 1..jobs, k in 2..machines)(start[j, k] >= end[j, k - 1]);
constraint forall(i, j in 1..jobs where i < j, a, b in 1..machines where machine[i, a] = machine[j, b])(
    end[i, a] <= start[j, b] \/ end[j, b] <= start[i, a]);

solve minimize max(end);
