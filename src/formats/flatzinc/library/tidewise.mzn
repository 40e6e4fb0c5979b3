% The solver's own global constraints. Arrays lose their index sets in FlatZinc, so `first` says
% where one starts.
predicate tidewise_table(array[int] of var int: x, array[int] of int: rows);
predicate tidewise_regular(array[int] of var int: x, int: states, int: symbols,
                           array[int] of int: next, int: start, set of int: accepting);
predicate tidewise_inverse(array[int] of var int: f, int: f_first,
                           array[int] of var int: g, int: g_first);
predicate tidewise_circuit(array[int] of var int: next, int: first);
predicate tidewise_subcircuit(array[int] of var int: next, int: first);
predicate tidewise_disjunctive(array[int] of var int: s, array[int] of var int: d,
                               array[int] of var bool: present);
predicate tidewise_cumulative(array[int] of var int: s, array[int] of var int: d,
                              array[int] of var int: r, array[int] of var bool: present,
                              var int: capacity);
predicate tidewise_diffn(array[int] of var int: x, array[int] of var int: y,
                         array[int] of var int: dx, array[int] of var int: dy,
                         array[int] of var bool: present);
predicate tidewise_count(array[int] of var int: x, var int: value, var int: n);
% The items that take each value weigh from its least to its most.
predicate tidewise_cardinality(array[int] of var int: x, array[int] of int: weights, array[int] of int: values,
                               array[int] of var int: least, array[int] of var int: most);
predicate tidewise_lex_less(array[int] of var int: x, array[int] of var int: y);
predicate tidewise_lex_lesseq(array[int] of var int: x, array[int] of var int: y);
predicate tidewise_value_precede(array[int] of int: chain, array[int] of var int: x);

predicate tidewise_lex_less_reif(array[int] of var int: x, array[int] of var int: y, var bool: b);
predicate tidewise_lex_lesseq_reif(array[int] of var int: x, array[int] of var int: y, var bool: b);
predicate tidewise_value_precede_reif(array[int] of int: chain, array[int] of var int: x, var bool: b);
predicate tidewise_regular_reif(array[int] of var int: x, int: states, int: symbols,
                                array[int] of int: next, int: start, set of int: accepting, var bool: b);

% The positive values that can occur in `x` if each follows the one below it.
function array[int] of int: tidewise_counting_up(array[int] of var int: x) =
  [v | v in 1..max([0] ++ [if has_bounds(i) then min(ub(i), length(x)) else length(x) endif | i in x])];

% MiniZinc lets a size be negative, and the native constraint does not.
predicate tidewise_diffn_of_any_size(array[int] of var int: x, array[int] of var int: y,
                                     array[int] of var int: dx, array[int] of var int: dy,
                                     array[int] of var bool: present) =
  let { set of int: odd = {i | i in index_set(x) where
    if has_bounds(dx[i]) /\ has_bounds(dy[i]) then lb(dx[i]) < 0 \/ lb(dy[i]) < 0 else true endif} } in
  tidewise_diffn(x, y, dx, dy, [if i in odd then false else present[i] endif | i in index_set(x)]) /\
  forall(i in odd, j in index_set(x) where j < i \/ not (j in odd))(
    not present[i] \/ not present[j] \/
    x[i] + dx[i] <= x[j] \/ x[j] + dx[j] <= x[i] \/ y[i] + dy[i] <= y[j] \/ y[j] + dy[j] <= y[i]
  );

% Under the strict rule, a task of length 0 may not fall inside another.
predicate tidewise_disjunctive_strict(array[int] of var int: s, array[int] of var int: d,
                                      array[int] of var bool: present) =
    tidewise_disjunctive(s, d, present) /\
    forall(i, j in index_set(s) where i < j /\ (lb(d[i]) <= 0 \/ lb(d[j]) <= 0))(
        not present[i] \/ not present[j] \/ s[i] + d[i] <= s[j] \/ s[j] + d[j] <= s[i]
    );
