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

% Under the strict rule, a task of length 0 may not fall inside another.
predicate tidewise_disjunctive_strict(array[int] of var int: s, array[int] of var int: d,
                                      array[int] of var bool: present) =
    tidewise_disjunctive(s, d, present) /\
    forall(i, j in index_set(s) where i < j /\ (lb(d[i]) <= 0 \/ lb(d[j]) <= 0))(
        not present[i] \/ not present[j] \/ s[i] + d[i] <= s[j] \/ s[j] + d[j] <= s[i]
    );
