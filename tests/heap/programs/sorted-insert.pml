// Inserts a high cell after the low ones of a sorted list with a sentinel.
%%Decl
Var x, p, q, n, stop;
Field next;
Value low, high;
Label start, end;
%%Source
start:
  p := x;
  q := x.next;
  stop := q;
  while (stop != NULL) {
    if (q.val == high) { stop := NULL; } else { p := q; q := q.next; stop := q; }
  }
  n := new();
  n.val := high;
  n.next := q;
  p.next := n;
end:
%%Pred
sentinel = x ==> !NULL & low & E<next>F NULL;
sorted   = x ==> A<next>G (high -> A<next>G (high | NULL));
layered  = x ==> E<next>(low U A<next>(high U NULL));
%%Spec
sorts  = [] (start && sentinel && sorted -> [] (end -> sorted));     // holds
layers = [] (start && sentinel && layered -> [] (end -> layered));   // holds
