// Reverses a list twice, which restores every link.
%%Decl
Var x, y, t, u, v;
Field next;
Label start, end;
%%Source
start:
  y := NULL;
  while (x != NULL) { t := y; y := x; x := x.next; y.next := t; }
  while (y != NULL) { t := x; x := y; y := y.next; x.next := t; }
end:
%%Pred
list   = x ==> E<next>F NULL;
member = x ==> E<next>F u;
link   = u ==> E<next>X v;
order  = u ==> E<next>F v;
%%Spec
links  = [] (start && list && member && link -> [] (end -> link));     // holds
orders = [] (start && list && member && order -> [] (end -> order));   // holds
