% Five trays share an oven with three shelves. When is the last one done?
include "cumulative.mzn";

array[1..5] of int: minutes = [30, 45, 20, 60, 25];
array[1..5] of int: shelves = [2, 1, 2, 1, 3];
array[1..5] of var 0..180: start;

constraint cumulative(start, minutes, shelves, 3);
solve minimize max(tray in 1..5)(start[tray] + minutes[tray]);
