% A sum for each window, as clauses are learned better from those than from running totals.
predicate fzn_sliding_sum(int: low, int: up, int: window_size, array[int] of var int: xs) =
  forall(last in window_size..length(xs))(
    let { array[int] of var int: window = [array1d(xs)[i] | i in last - window_size + 1..last] } in
      low <= sum(window) /\ sum(window) <= up
  );
