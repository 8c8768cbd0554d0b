// Builds a new list as long as another.
%%Decl
Var x, p, y, n, u;
Field next;
Value white, red;
Label start, end;
%%Source
start:
  y := NULL;
  p := x;
  while (p != NULL) { n := new(); n.next := y; y := n; p := p.next; }
end:
%%Pred
list   = y ==> E<next>F NULL;
old    = y ==> E<next>F (u & !NULL);
blank  = y ==> A<next>G (white | NULL);
apart  = y ==> A<next>G (NULL | !E<~next>F x);
lone   = y ==> NULL | A<~next>X false;
long   = y ==> E<next>X E<next>X E<next>X E<next>X E<next>X E<next>X !NULL;
%%Spec
acyclic  = [] (end -> list);    // holds
fresh    = [] (end -> !old);    // holds
white    = [] (end -> blank);   // holds
disjoint = [] (end -> apart);   // holds
unshared = [] (end -> lone);    // holds
short    = [] (end -> !long);   // fails
