include "tidewise.mzn";

% The rectangles that any one line crosses fit side by side. That is redundant, and prunes much more
% than the pairs do.
predicate tidewise_side_by_side(array[int] of var int: along, array[int] of var int: length_along,
                                array[int] of var int: across, array[int] of var int: length_across) =
    if length(along) > 2 /\ forall(i in index_set(along))(
        has_bounds(across[i]) /\ has_bounds(length_across[i]) /\ has_bounds(length_along[i]))
    then
        if lb_array(length_along) >= 0 /\ lb_array(length_across) >= 0 then
            tidewise_cumulative(along, length_along, length_across, [true | i in index_set(along)],
                max(i in index_set(along))(ub(across[i]) + ub(length_across[i])) - lb_array(across))
        else true endif
    else true endif;

predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y,
                    array[int] of var int: dx, array[int] of var int: dy) =
    forall(i, j in index_set(x) where j < i)(
        x[j] + dx[j] <= x[i] \/ x[i] + dx[i] <= x[j] \/ y[j] + dy[j] <= y[i] \/ y[i] + dy[i] <= y[j]
    ) /\
    tidewise_side_by_side(array1d(x), array1d(dx), array1d(y), array1d(dy)) /\
    tidewise_side_by_side(array1d(y), array1d(dy), array1d(x), array1d(dx));
